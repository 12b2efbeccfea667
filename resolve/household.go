package resolve

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// household returns one ID for all the profiles with the same surname at the
// same address. It is a keyed hash, so it tells nothing of either. Earlier are
// the values that gave the former ID, which most changes leave as it is.
//
// Both come from the nodes, where they are standardized already.
func (s *step) household(g *group, now, earlier shownValues, former profile.ID) (id profile.ID, err error) {
	name, address := now.group(profile.Name), now.group(profile.Address)
	if !s.config.Profiles.Household || name.Values == nil || address.Values == nil || address.Origin.Blocklisted {
		return id, nil
	}
	named, renamed := s.valuesOf(g, name.Origin.Key)
	housed, moved := s.valuesOf(g, address.Origin.Key)
	if !renamed && !moved && name.Origin.Key == earlier.group(profile.Name).Origin.Key && address.Origin.Key == earlier.group(profile.Address).Origin.Key {
		return former, nil
	}

	person := sparePeople.Get().(*standardize.Person)
	defer sparePeople.Put(person)
	err = person.Decode(string(named))
	surname := person.Surname
	if err == nil && name.Origin.Key != address.Origin.Key {
		err = person.Decode(string(housed))
	}
	if err != nil {
		return id, fmt.Errorf("household of profile %s: %w", g.id, err)
	}
	homes := person.Addresses
	if len(homes) > 1 {
		homes = now.person(address, profile.AddressParts...).Addresses // A node does not say which is shown.
	}
	if surname == "" || len(homes) == 0 {
		return id, nil
	}
	home := &homes[0]
	place := cmp.Or(home.Postal, home.City)
	if home.Street == "" && home.POBox == "" || place == "" {
		return id, nil
	}
	return profile.IDFromHash(s.hasher.seal("household", surname, home.Number, home.Street, home.Unit, home.POBox, place)), nil
}

var sparePeople = sync.Pool{New: func() any { return new(standardize.Person) }}

// valuesOf returns the matching values of one of a group's records, and whether the step may have changed them.
func (s *step) valuesOf(g *group, key record.Key) (values []byte, changed bool) {
	for _, v := range g.vertices {
		i, found := slices.BinarySearchFunc(v.Members, Member{Key: key}, compareMembers)
		if !found {
			continue
		}
		d := s.byID[v.Members[i].Record]
		if d != nil && d.born != nil {
			return d.born.Values, true
		}
		values, _ = s.view.Values(v.Node)
		return values, d != nil
	}
	return nil, true
}
