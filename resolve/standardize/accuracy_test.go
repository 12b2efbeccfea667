package standardize_test

import (
	"encoding/xml"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"onefold/config/configtest"
	"onefold/resolve/standardize/address"
	"onefold/resolve/standardize/fold"
	"onefold/resolve/standardize/name"
)

// labelled is a text whose every word has a label.
type labelled struct {
	Words []struct {
		XMLName xml.Name
		Text    string `xml:",chardata"`
	} `xml:",any"`
}

// text returns the words that have one of the labels, or all if none is given.
func (l labelled) text(labels ...string) string {
	var words []string
	for _, word := range l.Words {
		if len(labels) == 0 || slices.Contains(labels, word.XMLName.Local) {
			words = append(words, word.Text)
		}
	}
	return strings.Join(words, " ")
}

func readLabelled(t *testing.T, file string) []labelled {
	t.Helper()
	data, err := os.ReadFile(configtest.Shared(t, "parsing/"+file))
	if err != nil {
		t.Fatal(err)
	}
	var collection struct {
		Items []labelled `xml:",any"`
	}
	if err := xml.Unmarshal(data, &collection); err != nil {
		t.Fatal(err)
	}
	return collection.Items
}

func requireShare(t *testing.T, what string, right, all int, target float64) {
	t.Helper()
	share := float64(right) / float64(all)
	t.Logf("%s: %d of %d right, %.1f%%", what, right, all, 100*share)
	if !(share >= target) {
		t.Errorf("%s: want at least %.0f%%", what, 100*target)
	}
}

func letters(text string) string { return fold.Compact(fold.Upper(text)) }

var trimmings = regexp.MustCompile(`^FLOOR|^0+|(\d)(?:ST|ND|RD|TH)$`)

// bare makes 3rd, 03 and FLOOR 3 all 3.
func bare(text string) string { return trimmings.ReplaceAllString(letters(text), "$1") }

func TestAddressAccuracy(t *testing.T) {
	for file, target := range map[string]float64{"us50_test_tagged.xml": 0.97, "labeled.xml": 0.85} {
		items, right := readLabelled(t, "addresses/"+file), 0
		for _, item := range items {
			got := address.Parse(item.text(), "", "")
			number := item.text("AddressNumberPrefix", "AddressNumber", "AddressNumberSuffix")
			street := item.text("StreetNamePreDirectional", "StreetNamePreModifier", "StreetNamePreType", "StreetName",
				"StreetNamePostType", "StreetNamePostModifier", "StreetNamePostDirectional", "IntersectionSeparator")
			unit := item.text("OccupancyIdentifier")
			if bare(got.Number) == bare(number) && got.Street == address.Street(street) && bare(got.Unit) == bare(unit) {
				right++
			}
		}
		requireShare(t, file, right, len(items), target)
	}
}

// The set labels some lone words a given name in one place and a surname in
// another, so no parser can get all of it right. It is scored both ways.
func TestNameAccuracy(t *testing.T) {
	items := readLabelled(t, "names/person_labeled.xml")
	answers := map[string][][2]string{}
	for _, item := range items {
		answers[item.text()] = append(answers[item.text()], firstPerson(item))
	}
	var own, anyLabel, longer, longerRight int
	for _, item := range items {
		parts := name.Parse(item.text())
		got := [2]string{letters(parts.Given), letters(parts.Surname)}
		if slices.Contains(answers[item.text()], got) {
			anyLabel++
		}
		if got == firstPerson(item) {
			own++
		}
		if len(item.Words) > 1 {
			if longer++; got == firstPerson(item) {
				longerRight++
			}
		}
	}
	requireShare(t, "by any label of the same text", anyLabel, len(items), 0.93)
	requireShare(t, "two or more words, by their own label", longerRight, longer, 0.93)
	requireShare(t, "all, by their own label", own, len(items), 0.90)
}

// firstPerson returns the labelled given name and surname of the person named
// first. Of a couple that shares a surname, it stands after the second.
func firstPerson(item labelled) [2]string {
	and := len(item.Words)
	for i, word := range item.Words {
		if word.XMLName.Local == "And" && (labelled{item.Words[:i]}).text("GivenName", "FirstInitial") != "" {
			and = min(and, i)
		}
	}
	first := labelled{item.Words[:and]}
	surname := first.text("Surname", "LastInitial")
	if surname == "" {
		surname = item.text("Surname", "LastInitial")
	}
	return [2]string{letters(first.text("GivenName", "FirstInitial")), letters(surname)}
}
