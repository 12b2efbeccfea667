package profile

import (
	"cmp"
	"slices"

	"onefold/config"
)

// feedPlan says where a feed's rows hold the values of each group.
type feedPlan struct {
	offers []offerPlan
	// updated names the column that says how new a row is, or is empty.
	updated string
}

// offerPlan is one way in which a row can fill a group. A row with two
// addresses has two for that group, in the order of their fields.
type offerPlan struct {
	group   int
	variant string
	// tag is set for a custom group.
	tag string
	// columns follow the group's parts; "" if the feed has no such column.
	columns  []string
	priority int
}

var singleValued = map[config.Semantic]GroupKind{
	config.Email: Email, config.Phone: Phone, config.Birthdate: Birthdate, config.Gender: Gender,
}

// shownAsCustom reports whether a tag gets a group of its own. National IDs
// and keys that serve only matching or privacy stay out of profiles.
func shownAsCustom(tag config.Tag) bool {
	switch tag.Semantic {
	case config.Custom, config.Company, config.CustomerKey, config.ForeignKey, config.CreateDT:
		return true
	default:
		return false
	}
}

func customTags(feeds []*config.Feed) []string {
	var tags []string
	for _, feed := range feeds {
		for _, field := range feed.Fields {
			for _, tag := range field.Tags {
				if shownAsCustom(tag) {
					tags = append(tags, tag.String())
				}
			}
		}
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

func planFeed(feed *config.Feed, custom []string) *feedPlan {
	plan := &feedPlan{updated: feed.LastUpdated}
	for _, field := range feed.Fields {
		for _, tag := range field.Tags {
			if tag.Semantic == config.UpdateDT {
				plan.updated = field.Name
			} else if part := slices.Index(NameParts, tag.Semantic); part >= 0 {
				plan.addPart(Name, "", part, len(NameParts), field)
			} else if part := slices.Index(AddressParts, tag.Semantic); part >= 0 {
				plan.addPart(Address, tag.Name, part, len(AddressParts), field)
			} else if kind, ok := singleValued[tag.Semantic]; ok {
				plan.addValue(int(kind), "", field)
			} else if shownAsCustom(tag) {
				plan.addValue(int(Custom)+slices.Index(custom, tag.String()), tag.String(), field)
			}
		}
	}
	for i := range plan.offers {
		offer := &plan.offers[i]
		offer.priority = cmp.Or(offer.priority, feed.Priority, config.DefaultPriority)
	}
	return plan
}

func (p *feedPlan) addValue(group int, tag string, field *config.Field) {
	p.offers = append(p.offers, offerPlan{group: group, tag: tag, columns: []string{field.Name}, priority: field.Priority})
}

func (p *feedPlan) addPart(kind GroupKind, variant string, part, parts int, field *config.Field) {
	i := slices.IndexFunc(p.offers, func(o offerPlan) bool { return o.group == int(kind) && o.variant == variant })
	if i < 0 {
		i = len(p.offers)
		p.offers = append(p.offers, offerPlan{group: int(kind), variant: variant, columns: make([]string, parts)})
	}
	offer := &p.offers[i]
	offer.columns[part] = cmp.Or(offer.columns[part], field.Name)
	if field.Priority != 0 && (offer.priority == 0 || field.Priority < offer.priority) {
		offer.priority = field.Priority
	}
}
