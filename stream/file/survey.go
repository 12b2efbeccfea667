package file

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

const (
	// maxColumns bounds the names kept for JSON whose keys are themselves data.
	maxColumns = 10_000
	// listSample is the number of rows in which lists of objects are looked into.
	listSample = 1000
	// maxListItems is how many objects of a list can each be an address.
	maxListItems = 3
)

// survey is what one pass over a file has learned about its columns.
type survey struct {
	rows    int
	columns []*column
	// byName has each column under its lower-case name, and every spelling met.
	byName    map[string]*column
	inferring bool
}

type column struct {
	// name is in lower case, and written as it was first met.
	name, written string
	// inList marks a path into a list, such as "phones[0].number".
	inList           bool
	filled, booleans int
	// objects counts the values that are objects or lists of them.
	objects int
	dates   dateEvidence
	// distinct holds the hashes of the values, if the column may be the key.
	distinct map[uint64]struct{}
	// times is set if the column may be the last-updated one.
	times *timeEvidence
}

func (in *Input) survey(given *config.Feed) (*survey, error) {
	clean := new(cleaner)
	text, err := in.text(clean)
	if err != nil {
		return nil, err
	}
	s := &survey{byName: map[string]*column{}, inferring: given == nil}
	for _, name := range in.header {
		s.column(name)
	}
	for row, err := range in.entries(text) {
		if err != nil {
			return nil, err
		}
		if row.err == nil {
			s.add(row.document)
		}
	}
	if clean.firstLegacyLine > 0 {
		in.note("line %d is not UTF-8, so Windows-1252 is assumed for such text; if names look wrong, save the file as UTF-8",
			clean.firstLegacyLine)
	}
	return s, nil
}

func (s *survey) add(document decode.Document) {
	s.rows++
	for _, cell := range document.Columns {
		s.column(cell.Name).add(cell.Value)
		if s.inferring && s.rows <= listSample && cell.Kind == record.JSON && strings.HasPrefix(cell.Text, "[{") {
			s.addList(cell)
		}
	}
}

func (s *survey) addList(list record.Column) {
	index := 0
	for item := range decode.JSON([]byte(list.Text)) {
		for _, cell := range item.Columns {
			c := s.column(fmt.Sprintf("%s[%d].%s", list.Name, index, cell.Name))
			c.inList = true
			c.add(cell.Value)
		}
		if index++; index == maxListItems {
			return
		}
	}
}

func (s *survey) column(written string) *column {
	if c := s.byName[written]; c != nil {
		return c
	}
	name := strings.ToLower(written)
	c := s.byName[name]
	if c == nil {
		c = &column{name: name, written: written}
	}
	if len(s.byName) >= maxColumns {
		return c
	}
	if s.byName[name] == nil {
		s.columns = append(s.columns, c)
		if s.inferring && (keyRank(written) >= 0 || len(s.columns) == 1) {
			c.distinct = map[uint64]struct{}{}
		}
		if s.inferring && guess(written).semantic == config.UpdateDT {
			c.times = newTimeEvidence()
		}
	}
	s.byName[name], s.byName[written] = c, c
	return c
}

func (c *column) add(value record.Value) {
	if value.Kind == record.JSON && strings.HasPrefix(strings.TrimPrefix(value.Text, "["), "{") {
		c.objects++
		return
	}
	if !filled(value.Text) || value.Kind == record.JSON && value.Text == "[]" {
		return
	}
	c.filled++
	if value.Kind == record.Boolean || isYesOrNo(value.Text) {
		c.booleans++
	}
	c.dates.add(value.Text)
	if c.distinct != nil {
		c.distinct[xxh3.HashString(value.Text)] = struct{}{}
	}
	if c.times != nil {
		c.times.add(value)
	}
}

// onlyHoldsOthers reports whether c is an object or a list of them wherever it is not null.
func (s *survey) onlyHoldsOthers(c *column) bool {
	return c.filled == 0 && (c.objects > 0 || slices.ContainsFunc(s.columns, func(other *column) bool {
		return strings.HasPrefix(other.name, c.name+".")
	}))
}

func isYesOrNo(text string) bool {
	switch text {
	case "true", "false", "TRUE", "FALSE", "True", "False", "yes", "Yes", "YES", "no", "No", "NO":
		return true
	}
	return false
}
