package name

import (
	_ "embed"
	"strings"
	"sync"
)

var (
	//go:embed given.txt
	givenList string
	//go:embed surnames.txt
	surnameList string
	//go:embed iberian.txt
	iberianList string
)

// use says how a listed word is used. A word in both lists is common as both.
type use uint8

const (
	asGiven use = 1 << iota
	asSurname
	asIberianSurname
)

// longestEnding is the most final letters by which an unlisted word is judged.
const longestEnding = 5

type lexicon struct {
	uses map[string]use
	// endings counts the given names with an ending, less the surnames with it.
	endings map[string]int
}

var known = sync.OnceValue(func() *lexicon {
	l := &lexicon{uses: map[string]use{}, endings: map[string]int{}}
	add := func(list string, u use, vote int) {
		for text := range strings.FieldsSeq(strings.ToUpper(list)) {
			l.uses[text] |= u
			for n := 1; n <= min(longestEnding, len(text)); n++ {
				l.endings[text[len(text)-n:]] += vote
			}
		}
	}
	add(givenList, asGiven, 1)
	add(surnameList, asSurname, -1)
	add(iberianList, asSurname|asIberianSurname, -1)
	return l
})

func onlyGiven(text string) bool   { return known().uses[text] == asGiven }
func onlySurname(text string) bool { return known().uses[text]&(asGiven|asSurname) == asSurname }

// iberianSurname reports whether the word is likely the first of two surnames.
func iberianSurname(text string) bool {
	u := known().uses[text]
	return u&asIberianSurname != 0 || u == 0 && strings.HasSuffix(text, "EZ")
}

// likelyGiven guesses whether a word on its own is a given name: by the lists,
// else by the listed names that end most like it.
func likelyGiven(text string) bool {
	l := known()
	if u := l.uses[text]; u != 0 {
		return u == asGiven
	}
	for n := min(longestEnding, len(text)); n > 0; n-- {
		if votes := l.endings[text[len(text)-n:]]; votes != 0 {
			return votes > 0
		}
	}
	return false
}
