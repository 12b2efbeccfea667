package match

import (
	"cmp"
	"slices"

	"github.com/zeebo/xxh3"

	"onefold/resolve/match/model"
	"onefold/resolve/standardize"
)

type customTag struct {
	model.Custom
	name        string
	frequencies model.Frequencies
}

type customValue struct {
	hash   uint64
	tag    int32 // an index into Matcher.custom
	rarity rarity
}

func (m *Matcher) customValues(p *standardize.Person) []customValue {
	var values []customValue
	for _, named := range p.Custom {
		tag, compared := slices.BinarySearchFunc(m.custom, named.Name, func(t customTag, name string) int {
			return cmp.Compare(t.name, name)
		})
		if compared {
			rarity := rarityOf(m.custom[tag].frequencies, named.Value)
			values = append(values, customValue{xxh3.HashString(named.Value), int32(tag), rarity})
		}
	}
	slices.SortFunc(values, func(a, b customValue) int {
		return cmp.Or(cmp.Compare(a.tag, b.tag), cmp.Compare(a.hash, b.hash))
	})
	return values
}

// compareCustom visits each custom tag that both records have. They agree on it
// if they share any value.
func (m *Matcher) compareCustom(a, b []customValue, c *Comparison, visit func(tag int32, same bool, evidence model.Evidence)) {
	for len(a) > 0 && len(b) > 0 {
		tag := max(a[0].tag, b[0].tag)
		inBoth, same, rarest := a[0].tag == b[0].tag, false, rarity(0)
		for len(a) > 0 && len(b) > 0 && inBoth && a[0].tag == tag && b[0].tag == tag {
			switch {
			case a[0].hash < b[0].hash:
				a = a[1:]
			case a[0].hash > b[0].hash:
				b = b[1:]
			default:
				if !same || a[0].rarity > rarest {
					same, rarest = true, a[0].rarity
				}
				a, b = a[1:], b[1:]
			}
		}
		switch {
		case same && c.accountsFor(&m.custom[tag].Custom):
			visit(tag, true, model.Evidence{})
		case same:
			visit(tag, true, withRarity(m.custom[tag].Same, Weight(rarest)))
		case inBoth:
			visit(tag, false, m.custom[tag].Different)
		case a[0].tag < tag:
			a = a[1:]
		default:
			b = b[1:]
		}
	}
}

func (c *Comparison) accountsFor(tag *model.Custom) bool {
	for field, follows := range tag.Follows {
		if follows && c.Agrees(model.Field(field)) {
			return true
		}
	}
	return false
}
