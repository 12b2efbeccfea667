package file

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"onefold/config"
	"onefold/stream/file/internal/parsed"
)

const (
	separators = ",;\t|"
	// maxTitleLines is how far down the header may be.
	maxTitleLines = 50
)

// heading is a row that may be the header.
type heading struct {
	cells []string
	// known counts the known column names among the cells.
	known int
	// line is where it starts, and titles counts the filled lines above it.
	line, titles int
}

// beats reports whether h is a likelier header than one that came before it.
func (h heading) beats(earlier heading) bool {
	// Unsplit, "customer;email" is a known name too, and so may a title be.
	return h.known > earlier.known || h.known == earlier.known && len(earlier.cells) == 1 && len(h.cells) > 1
}

// findHeader consumes the lines up to the header: the line that, split in one of
// the ways that the layout allows, gives the most known column names. It returns
// no table for a file with nothing in it.
func (p *part) findHeader(l *lines) (*table, splitter, error) {
	var best heading
	var bestSplitter splitter
	splitters, titles, end := p.splitters(separators), 0, 0
	for n, size := 0, 0; n < maxTitleLines && size <= maxRowBytes; n++ {
		line, ok := l.peek(n)
		if !ok {
			break
		}
		size += len(line)
		if declared, ok := declaredSeparator(line); ok && titles == 0 {
			splitters = p.splitters(declared)
			continue
		}
		if strings.Trim(line, separators+` "`) == "" {
			continue
		}
		for _, s := range splitters {
			cells, span, err := s.split(l, nil, n)
			if d, ok := s.(*dialect); ok && p.layout.Quote == "" && allInApostrophes(cells) {
				s = &dialect{separator: d.separator, quote: "'", escape: d.escape}
				cells, span, err = s.split(l, nil, n)
			}
			if h := p.heading(cells, l.number+n, titles); err == nil && h.beats(best) {
				best, bestSplitter, end = h, s, n+span
			}
		}
		titles++
	}
	if l.err() != nil || titles == 0 {
		return nil, nil, l.err()
	}
	l.skip(end)
	t, err := p.tableUnder(best)
	return t, bestSplitter, err
}

func allInApostrophes(cells []string) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool {
		return len(cell) < 2 || cell[0] != '\'' || cell[len(cell)-1] != '\''
	})
}

// splitters returns the ways to split a line: as the layout says, or at any of the separators.
func (p *part) splitters(separators string) []splitter {
	switch {
	case len(p.layout.Widths) > 0:
		return []splitter{newFixedWidth(p.layout.Widths)}
	case p.layout.Separator != "":
		return []splitter{newDialect(p.layout.Separator, p.layout)}
	}
	var all []splitter
	for _, separator := range separators {
		all = append(all, newDialect(string(separator), p.layout))
	}
	return all
}

func (p *part) heading(cells []string, line, titles int) heading {
	h := heading{cells: cells, line: line, titles: titles}
	if len(p.layout.Columns) == 0 {
		h.known = countKnown(cells, p.known)
	} else if len(cells) == len(p.layout.Columns) {
		h.known = 1 // its names are replaced, so any will do
	}
	return h
}

// tableUnder returns the table that h heads.
func (p *part) tableUnder(h heading) (*table, error) {
	if h.known == 0 {
		return nil, p.errNoHeader()
	}
	if h.titles > 0 {
		p.note("line %d is taken as the header, and what is above it as a title", h.line)
	}
	if len(p.layout.Columns) > 0 {
		return p.newTable(h.cells, p.layout.Columns)
	}
	return p.newTable(h.cells, h.cells)
}

func (p *part) errNoHeader() error {
	const otherLayouts = "; for no header or other separators, set file.column_names, separator or widths (--column-names, --separator, --widths)"
	switch {
	case len(p.layout.Columns) > 0:
		return fmt.Errorf("no line at the top has the %d cells of %s", len(p.layout.Columns), parsed.Setting("column_names"))
	case p.given == nil:
		return fmt.Errorf("%w"+otherLayouts, errNoTags)
	}
	example := ""
	if at := slices.IndexFunc(p.given.Fields, func(f *config.Field) bool { return f.Required }); at >= 0 {
		example = fmt.Sprintf(", such as %q", p.given.Fields[at].Source)
	}
	return fmt.Errorf("no line at the top names a column of feed %q%s; add a header, or choose another feed"+otherLayouts, p.given.Name, example)
}

// findFirstRow is findHeader for a table that has none. It takes the way to
// split that gives the most lines as many cells as the first, or as the layout names.
func (p *part) findFirstRow(l *lines) (*table, splitter, error) {
	line, ok := l.peek(0)
	for ; ok && !filled(line); line, ok = l.peek(0) {
		l.skip(1)
	}
	if !ok {
		return nil, nil, l.err()
	}
	splitters := p.splitters(separators)
	best, bestWidth, mostAlike := splitters[0], max(1, len(p.layout.Columns)), 0
	for _, s := range splitters {
		width, alike := len(p.layout.Columns), 0
		for n, size := 0, 0; n < maxTitleLines && size <= maxRowBytes; n++ {
			line, ok := l.peek(n)
			if !ok {
				break
			}
			size += len(line)
			if cells, _, err := s.split(l, nil, n); err == nil {
				if width = cmp.Or(width, len(cells)); len(cells) == width && width > 1 {
					alike++
				}
			}
		}
		if alike > mostAlike || alike == mostAlike && alike > 0 && width > bestWidth {
			best, bestWidth, mostAlike = s, width, alike
		}
	}
	if d, ok := best.(*dialect); ok && len(splitters) > 1 {
		p.note("%q is taken as the separator; %s sets another", d.separator, parsed.Setting("separator"))
	}
	t, err := p.tableWithoutHeader(bestWidth)
	return t, best, err
}

func (p *part) tableWithoutHeader(width int) (*table, error) {
	names := p.layout.Columns
	for i := len(names); i < width && len(p.layout.Columns) == 0; i++ {
		names = append(names, "_c"+strconv.Itoa(i))
	}
	return p.newTable(names, names)
}

// declaredSeparator reads the "sep=;" line that spreadsheets understand.
func declaredSeparator(line string) (string, bool) {
	rest, found := strings.CutPrefix(strings.ToLower(strings.Trim(line, `"`)), "sep=")
	if !found || rest == "" || strings.Trim(rest[1:], separators+" ") != "" {
		return "", false
	}
	return rest[:1], true
}

func countKnown(cells []string, known func(string) bool) int {
	names := map[string]bool{}
	for _, cell := range cells {
		if name := columnName(cell); known(name) {
			names[strings.ToLower(name)] = true
		}
	}
	return len(names)
}
