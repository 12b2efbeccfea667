package tidy

import (
	"bufio"
	"strings"
)

// sheet writes CSV with every cell in quotes.
type sheet struct {
	*bufio.Writer
	verbatim bool
}

func (s *sheet) row(cells []*cell, textOf func(*cell) string) error {
	line := s.AvailableBuffer()
	for i, c := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(line, '"')
		text := textOf(c)
		if !s.verbatim && isFormula(text) {
			line = append(line, '\'')
		}
		line = append(append(line, strings.ReplaceAll(text, `"`, `""`)...), '"')
	}
	_, err := s.Write(append(line, '\n'))
	return err
}

// isFormula reports whether a spreadsheet might run text. A signed number, such
// as a longitude or a phone, is only a number.
func isFormula(text string) bool {
	text = strings.TrimLeft(text, " \n")
	if text == "" {
		return false
	}
	switch text[0] {
	case '=', '@', '\t', '\r':
		return true
	case '+', '-':
		return strings.Trim(text[1:], "0123456789.") != ""
	}
	return false
}
