package match

import (
	"onefold/resolve/match/model"
	"onefold/resolve/standardize"
)

// contradiction is the weight at or below which personal details contradict
// each other: one person's records differ so in fewer than one case in 64.
const contradiction = -6 * model.Bit

// Margin is how much weaker than a record's best match a match with someone
// else must be, for the record not to be ambiguous.
const Margin = 2 * model.Bit

// Separated returns the separation key that keeps a and b apart, such as
// "sk-given-name", or "" if there is none.
func (m *Matcher) Separated(a, b *Subject) string {
	var c Comparison
	m.compareIdentity(a, b, &c)
	key := m.separation(a, b, &c)
	if key == "" {
		return ""
	}
	return "sk-" + key
}

// separation returns the namespace of the key that separates a and b.
func (m *Matcher) separation(a, b *Subject, c *Comparison) string {
	if key := conflictingKey(a.separationKeys, b.separationKeys); key != "" {
		return key
	}
	if m.settings.SeparateSuffixes && c.Levels[model.Suffix] == model.SuffixDifferent {
		return "generational-suffix"
	}
	if m.settings.SeparateGivenNames && !m.model.WeighGivenNames &&
		c.Levels[model.Given] >= model.GivenLookAlike && c.Levels[model.NationalID] != model.NationalIDSame {
		return "given-name"
	}
	return ""
}

// conflictingKey returns the least namespace in which both lists have values,
// but none in common.
func conflictingKey(a, b []standardize.Named) (namespace string) {
	for _, key := range a {
		if (namespace == "" || key.Name < namespace) && conflictIn(key.Name, a, b) {
			namespace = key.Name
		}
	}
	return namespace
}

func conflictIn(namespace string, a, b []standardize.Named) (conflict bool) {
	for _, x := range a {
		for _, y := range b {
			if x.Name != namespace || y.Name != namespace {
				continue
			}
			if x.Value == y.Value {
				return false
			}
			conflict = true
		}
	}
	return conflict
}

// Contradict returns the field that weighs most against a and b, such as
// "birthdate", if their personal details say that they are two people, and
// otherwise "".
//
// Agreeing names are no excuse, since relatives share them; an agreeing
// birthdate or national ID is.
func (m *Matcher) Contradict(a, b *Subject) string {
	if a.traits == b.traits {
		return ""
	}
	var c Comparison
	m.compareIdentity(a, b, &c)
	m.compareTraits(a, b, &c)

	var sum, worst Weight
	var cause model.Field
	for _, field := range [...]model.Field{model.Given, model.Middle, model.Gender, model.Birthdate, model.NationalID} {
		weight := m.model.Levels[c.Levels[field]].Strangers
		if field < model.Birthdate {
			weight = min(weight, 0)
		}
		if sum += weight; weight < worst {
			worst, cause = weight, field
		}
	}
	if sum > contradiction {
		return ""
	}
	return cause.String()
}
