package retail

import (
	"regexp"
	"strings"
	"testing"

	"onefold/config"
	"onefold/resolve/names"
)

// sets maps each key to the distinct values seen with it. Empty texts are ignored.
type sets map[string]map[any]bool

func (s sets) add(key string, value any) {
	if key == "" || value == "" {
		return
	}
	if s[key] == nil {
		s[key] = map[any]bool{}
	}
	s[key][value] = true
}

// withAtLeast counts the keys that have at least n values.
func (s sets) withAtLeast(n int) (count int) {
	for _, values := range s {
		if len(values) >= n {
			count++
		}
	}
	return count
}

func expectBetween(t *testing.T, what string, got, least, most int) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: %d, want %d to %d", what, got, least, most)
	}
}

func TestRecordsAreScatteredAndShareContacts(t *testing.T) {
	const records = 25_000
	contact := regexp.MustCompile(`(?i)^([^@ ]+@(example\.(com|org|net)|[a-z]+\.example))?$`)
	feeds, emails, phones, buildings := sets{}, sets{}, sets{}, sets{}
	positions, position := map[int][]int{}, 0
	for event := range Generate(Options{Seed: 5, Records: records, NoChanges: true}) {
		c := event.Customer
		if !contact.MatchString(c.Email) {
			t.Fatalf("%s is not under a reserved domain", c.Email)
		}
		feeds.add(event.Feed, event.PK)
		emails.add(strings.ToLower(c.Email), event.Person)
		if strings.HasPrefix(c.Phone, "(") { // placeholders are never written so
			phones.add(c.Phone, event.Person)
		}
		buildings.add(c.Address, c.Address2)
		positions[event.Person] = append(positions[event.Person], position)
		position++
	}
	pairs, distance := 0, 0
	for _, own := range positions {
		if len(own) == 2 {
			pairs, distance = pairs+1, distance+own[1]-own[0]
		}
	}
	expectBetween(t, "records of 100 people", 100*records/len(positions), 235, 265)
	expectBetween(t, "distance between a person's two records", distance/pairs, records*30/100, records*37/100)
	expectBetween(t, "feeds with a quarter of the records", feeds.withAtLeast(records/4), 3, 3)
	expectBetween(t, "emails of several people", emails.withAtLeast(2), 100, 600)
	expectBetween(t, "junk emails", emails.withAtLeast(30), 3, 10)
	expectBetween(t, "stores' phones", phones.withAtLeast(20), 1, 2)
	expectBetween(t, "apartment buildings", buildings.withAtLeast(8), 30, 300)
}

func TestPopulationHasTheHardCases(t *testing.T) {
	const records = 100_000
	w, table := newWorld(5, records), names.New(config.Matching{})
	per10k := map[string]int{}
	fullNames, surnames, mailboxes, mobiles := sets{}, sets{}, sets{}, sets{}
	people := 0
	var previous person
	for slot := range records {
		s := w.seat(slot)
		if s.person != slot {
			continue
		}
		then, now := w.person(s, opening), w.person(s, closing)
		if then.given.formal != now.given.formal || then.middle != now.middle || then.born != now.born {
			t.Fatalf("person %d became somebody else", slot)
		}
		for what, is := range map[string]bool{
			"moved":            then.home != now.home,
			"changed surname":  then.surname != now.surname,
			"junior":           now.suffix == "Jr",
			"twin":             s.member > 0 && now.born.Equal(previous.born),
			"second email":     now.mailboxes[0] != now.mailboxes[1],
			"nickname":         now.nickname != "",
			"unknown nickname": now.nickname != "" && !table.Nicknames(strings.ToUpper(plain(now.given.formal)), strings.ToUpper(now.nickname)),
		} {
			if is {
				per10k[what] += 10_000
			}
		}
		fullNames.add(now.given.formal+" "+now.surname, s.household)
		surnames.add(now.surname, slot)
		mailboxes.add(now.mailboxes[0].String(), slot)
		mailboxes.add(now.mailboxes[1].String(), slot)
		number := w.phones.number(now.mobile)
		mobiles.add(number.area+number.exchange+number.line, slot)
		previous = now
		people++
	}
	for what, bounds := range map[string][2]int{
		"moved": {3000, 5500}, "changed surname": {200, 700}, "junior": {15, 150}, "twin": {15, 150},
		"second email": {3000, 4500}, "nickname": {2000, 4500}, "unknown nickname": {100, 800},
	} {
		expectBetween(t, what+" in 10,000", per10k[what]/people, bounds[0], bounds[1])
	}
	expectBetween(t, "Smiths in 10,000", 10_000*len(surnames["Smith"])/people, 70, 130)
	expectBetween(t, "surnames", len(surnames), people/4, people/2)
	expectBetween(t, "names that strangers share", fullNames.withAtLeast(2), people/40, people/10)
	expectBetween(t, "mailboxes given out twice", mailboxes.withAtLeast(2), 0, 0)
	expectBetween(t, "mobiles given out twice", mobiles.withAtLeast(2), 0, 0)
}
