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
	// bundle lists the columns of all the custom tags that are taken together with this one.
	bundle []string
}

var singleValued = map[config.Semantic]GroupKind{
	config.Email: Email, config.Phone: Phone, config.Birthdate: Birthdate, config.Gender: Gender,
}

func customTags(feeds []*config.Feed) []string {
	var tags []string
	for _, feed := range feeds {
		for _, field := range feed.Fields {
			for _, tag := range field.Tags {
				if tag.ShownAsCustom() {
					tags = append(tags, tag.String())
				}
			}
		}
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

func planFeed(feed *config.Feed, custom []string, bundles [][]string) *feedPlan {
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
				plan.addValue(int(kind), "", tag.Name, field)
			} else if tag.ShownAsCustom() {
				plan.addValue(int(Custom)+slices.Index(custom, tag.String()), tag.String(), "", field)
			}
		}
	}
	for _, bundle := range bundles {
		plan.tie(bundle)
	}
	for i := range plan.offers {
		offer := &plan.offers[i]
		offer.priority = cmp.Or(offer.priority, feed.Priority, config.DefaultPriority)
	}
	return plan
}

// tie has the offers of some custom tags ranked alike, by all their columns.
func (p *feedPlan) tie(tags []string) {
	var tied []*offerPlan
	var columns []string
	priority := 0
	for i := range p.offers {
		if offer := &p.offers[i]; slices.Contains(tags, offer.tag) {
			tied, columns = append(tied, offer), append(columns, offer.columns...)
			if offer.priority != 0 && (priority == 0 || offer.priority < priority) {
				priority = offer.priority
			}
		}
	}
	for _, offer := range tied {
		offer.bundle, offer.priority = columns, priority
	}
}

func (p *feedPlan) addValue(group int, tag, variant string, field *config.Field) {
	p.offers = append(p.offers, offerPlan{group: group, tag: tag, variant: variant, columns: []string{field.Name}, priority: field.Priority})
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
