package table

import (
	"strings"
	"testing"

	"onefold/resolve/record"
)

func number(text string) record.Value { return record.Value{Kind: record.Number, Text: text} }

func surveyed(t testing.TB, declared []Column, rows ...[]record.Column) Rows {
	t.Helper()
	table, err := Survey(declared, func(emit func([]record.Column) error) error {
		for _, row := range rows {
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func written(t *testing.T, write Writer, rows Rows) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out, rows); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestSurveyFindsATypeThatLosesNothing(t *testing.T) {
	day := record.Value{Kind: record.Date, Text: "2026-03-01"}
	for name, c := range map[string]struct {
		declared Column
		values   []record.Value
		want     Column
	}{
		"integers":         {Column{Type: Any}, []record.Value{number("-9223372036854775808"), {}}, Column{Type: Integer}},
		"beyond 64 bits":   {Column{Type: Any}, []record.Value{number("9223372036854775808")}, Column{Type: Decimal}},
		"fractions":        {Column{Type: Integer}, []record.Value{number("1"), number("0.125"), number("1.5e-4")}, Column{Type: Decimal, Scale: 5}},
		"declared places":  {Column{Type: Decimal, Scale: 2}, []record.Value{number("3")}, Column{Type: Decimal, Scale: 2}},
		"too many digits":  {Column{Type: Decimal}, []record.Value{number("1e30"), number("1e-9")}, Column{Type: Text}},
		"a huge exponent":  {Column{Type: Any}, []record.Value{number("1e99999999999")}, Column{Type: Text}},
		"floats":           {Column{Type: Float}, []record.Value{number("1e300")}, Column{Type: Float}},
		"dates":            {Column{Type: Any}, []record.Value{day}, Column{Type: Date}},
		"mixed":            {Column{Type: Date}, []record.Value{day, record.Text("soon"), day}, Column{Type: Text}},
		"declared, no row": {Column{Type: Boolean}, nil, Column{Type: Boolean}},
		"unknown":          {Column{Type: Any}, nil, Column{Type: Text}},
	} {
		c.declared.Name, c.want.Name = "x", "x"
		var rows [][]record.Column
		for _, value := range c.values {
			rows = append(rows, []record.Column{{Name: "x", Value: value}})
		}
		if got := surveyed(t, []Column{c.declared}, rows...).Columns[0]; got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestSurveyKeepsNamesakesApart(t *testing.T) {
	cell := func(name, text string) record.Column { return record.Column{Name: name, Value: record.Text(text)} }
	rows := surveyed(t, []Column{{Name: "id"}},
		[]record.Column{cell("ID", "1"), cell("mail", "a")}, []record.Column{cell("Mail", "b"), cell("MAIL", "c"), cell("", "d")})
	if got, want := written(t, WriteCSV, rows), "id,value,mail,MAIL_2\n1,,a,\n,d,b,c\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextStaysText(t *testing.T) {
	rows := surveyed(t, []Column{{Name: "=a"}, {Name: "n", Type: Float}},
		[]record.Column{{Name: "=a", Value: record.Text("@SUM(1)\x1b")}, {Name: "n", Value: number("-1e-07")}},
		[]record.Column{{Name: "n", Value: number("-inf")}})
	for name, c := range map[string]struct {
		write Writer
		want  string
	}{
		"csv":      {WriteCSV, "'=a,n\n'@SUM(1)\x1b,-1e-07\n,'-inf\n"},
		"verbatim": {WriteVerbatimCSV, "=a,n\n@SUM(1)\x1b,-1e-07\n,-inf\n"},
		"aligned":  {WriteAligned, "=a             n\n@SUM(1)\\u001b  -1e-07\nNULL           -inf\n"},
		"json":     {WriteJSON, `[{"=a":"@SUM(1)\u001b","n":-1e-07},` + "\n" + `{"=a":null,"n":"-inf"}]` + "\n"},
	} {
		if got := written(t, c.write, rows); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	if got := written(t, WriteJSON, surveyed(t, nil)); got != "[]\n" {
		t.Errorf("no rows are %q", got)
	}
}
