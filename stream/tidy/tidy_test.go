package tidy_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"onefold/config"
	"onefold/stream/file"
	"onefold/stream/tidy"
)

// run is one use of the package on a file's text.
type run struct {
	// rows are the output's, with bars between the cells.
	rows     []string
	report   *tidy.Report
	messages []string
}

func writeInput(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (r *run) options(t *testing.T, mapping string) tidy.Options {
	t.Helper()
	options := tidy.Options{
		Region:  "US",
		Note:    func(note string) { r.messages = append(r.messages, note) },
		Skipped: func(row *file.RowError) { r.messages = append(r.messages, filepath.Base(row.Error())) },
	}
	if mapping != "" {
		var err error
		if options.Mapping, err = tidy.ParseMapping("map.yaml", []byte(mapping)); err != nil {
			t.Fatal(err)
		}
	}
	return options
}

func standardized(t *testing.T, mapping, input string, change ...func(*tidy.Options)) *run {
	t.Helper()
	r := new(run)
	options := r.options(t, mapping)
	for _, apply := range change {
		apply(&options)
	}
	var out strings.Builder
	var err error
	if r.report, err = tidy.File(t.Context(), writeInput(t, input), &out, options); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		r.rows = append(r.rows, strings.Join(row, "|"))
	}
	return r
}

func (r *run) want(t *testing.T, rows ...string) {
	t.Helper()
	if !slices.Equal(r.rows, rows) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(r.rows, "\n"), strings.Join(rows, "\n"))
	}
}

func TestNames(t *testing.T) {
	standardized(t, "primary_key: K\nfull_name: who", "k,who,shoe\n\" a1\",\"Müller, Dr. Zoë Ann\",9\n2,12345,9\n3,,9\n").want(t,
		"primary_key|full_name|first_name|middle_name|last_name",
		" a1|MULLER, DR. ZOE ANN|ZOE|ANN|MULLER",
		"2|12345|||",
		"3||||")
	standardized(t, "primary_key: k\nfirst_name: a\nlast_name: b", "k,a,b\n1,Alden P.,O'Corvey Jr.\n").want(t,
		"primary_key|full_name|first_name|middle_name|last_name",
		"1|ALDEN P O'CORVEY JR|ALDEN|P|O'CORVEY")
	standardized(t, "primary_key: k\nlast_name: b", "k,b\n1,Corvey Jr.\n").want(t, "primary_key|last_name", "1|CORVEY JR")
}

func TestAddresses(t *testing.T) {
	standardized(t, "primary_key: k\nfull_address: a\nstate: s\nzip: z",
		"k,a,s,z\n1,4 quill ln apt 2,Mass.,2199\n2,p.o. box 7,illinois,60699-0123\n3,asdf!,Narnia,abc\n4,4 Quill Cl,NSW,2099\n").want(t,
		"primary_key|full_address|house_number|street|unit|other_address_components|state|state_code|zip|zip4",
		"1|4 QUILL LANE #2|4|QUILL LANE|2||MASS|MA|02199|",
		`2|p.o. box 7||||{"USPSBoxType":"PO BOX","USPSBoxID":"7"}|ILLINOIS|IL|60699|0123`,
		"3|asdf!|||||Narnia||abc|",
		"4|4 QUILL CLOSE|4|QUILL CLOSE|||NSW|NSW|2099|")
	standardized(t, "{primary_key: k, house_number: n, street: s, unit: u, zip: z, zip4: p, lat: y, lon: x}",
		"k,n,s,u,z,p,y,x\n1,4,Quill Ln,#2,606990123,99,91,-87.5\n2,4,Quill Ln,,606990123,,41.5,west\n").want(t,
		"primary_key|full_address|house_number|street|unit|other_address_components|zip|zip4|lat|lon",
		"1|4 QUILL LANE #2|4|QUILL LANE|#2||60699|0099|91|-87.5",
		"2|4 QUILL LANE|4|QUILL LANE|||60699|0123|41.5|west")
}

func TestLists(t *testing.T) {
	mapping := `
primary_key: k
phones: [cell, home]
emails: [mail]
addresses:
  - address_1: b1
    address_2: b2
  - zip: z
`
	standardized(t, mapping, "k,cell,home,mail,b1,b2,z\n1,1 (202) 555-0112,+44 7700 900123,Una.P+x@gmail.com,4 Quill Ln.,#2,60699\n").want(t,
		"primary_key|address_1_b1|address_2_b2|full_address_set1|house_number_set1|street_set1|unit_set1|"+
			"other_address_components_set1|zip_z|zip4_set2|phone_cell|phone_home|email_mail",
		"1|4 QUILL LN|#2|4 QUILL LANE #2|4|QUILL LANE|2||60699||2025550112|+447700900123|UNAP@GMAIL.COM")
}

func TestDatesAndGender(t *testing.T) {
	input := "k,d,g\n1,07/03/1984,female\n2,23/03/1984,x\n3,1984-03,\n4,1984-02-30,m\n"
	standardized(t, "{primary_key: k, birth_date: d, gender: g}", input).want(t,
		"primary_key|birth_date|birth_year|birth_month|birth_day|gender",
		"1|1984-03-07|1984|03|07|F", "2|1984-03-23|1984|03|23|U", "3|1984-03|1984|03||", "4|1984-02-30||||M")
	monthFirst := func(o *tidy.Options) { o.DateOrder = config.MonthFirst }
	if got := standardized(t, "{primary_key: k, birth_date: d}", input, monthFirst).rows[1]; got != "1|1984-07-03|1984|07|03" {
		t.Errorf("month first gives %s", got)
	}
	standardized(t, "{primary_key: k, birth_year: y, birth_month: m, birth_day: d}",
		"k,y,m,d\n1,84,Sept,7\n2,1984,13,7\n3,1984,2,30\n4,,9,7\n5,,,\n").want(t,
		"primary_key|birth_date|birth_year|birth_month|birth_day",
		"1|1984-09-07|1984|09|07", "2||1984|13|07", "3||1984|02|30", "4|0000-09-07||09|07", "5||||")
}

func TestFormulasStayText(t *testing.T) {
	mapping, input := "{primary_key: k, phone: p}", "k,p\n=1+1,@SUM(A1)\n-5,+cmd\n"
	standardized(t, mapping, input).want(t, "primary_key|phone", "'=1+1|'@SUM(A1)", "-5|'+cmd")
	standardized(t, mapping, input, func(o *tidy.Options) { o.Verbatim = true }).want(t, "primary_key|phone", "=1+1|@SUM(A1)", "-5|+cmd")
}

func TestReportAndSkippedRows(t *testing.T) {
	r := standardized(t, "{primary_key: k, phone: p}", "k,p\n1,202-555-0112\n,202-555-0113\n3,none\n4,555-0112\n5,a,b\n")
	r.want(t, "primary_key|phone", "1|2025550112", "3|none", "4|555-0112")
	want := `column  values  changed  flags
phone   3       1        invalid: 1, parsing error: 1
records written: 3, records skipped: 2
`
	if got := r.report.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if len(r.messages) != 2 || !strings.HasPrefix(r.messages[0], "in.csv:3: ") || !strings.HasPrefix(r.messages[1], "in.csv:6: ") {
		t.Errorf("got messages %q", r.messages)
	}
}

func TestMappingIsInferred(t *testing.T) {
	r := standardized(t, "", `{"id": 1, "Surname": "Ashgrove", "country": "UK", "phones": ["07700 900123", "07700 900124"]}`)
	r.want(t, "primary_key|last_name|country|phone", "1|ASHGROVE|GB|'+447700900123; +447700900124")
	if !strings.Contains(strings.Join(r.messages, "\n"), "fields from the column names: primary_key=id, last_name=") {
		t.Errorf("got messages %q", r.messages)
	}
}

func TestFileTo(t *testing.T) {
	in, r := writeInput(t, "k,p\n1,2025550112\n"), new(run)
	out := filepath.Join(filepath.Dir(in), "out.csv")
	if _, err := tidy.FileTo(t.Context(), in, out, r.options(t, "{primary_key: k, phone: p}")); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{out: `has no column "fone"`, in: "is the input", filepath.Dir(in): "not a regular file"} {
		if _, err := tidy.FileTo(t.Context(), in, path, r.options(t, "{primary_key: k, phone: fone}")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if got, err := os.ReadFile(out); err != nil || string(got) != "\"primary_key\",\"phone\"\n\"1\",\"2025550112\"\n" {
		t.Errorf("after a failed run the output is %q, %v", got, err)
	}
	if entries, err := os.ReadDir(filepath.Dir(in)); err != nil || len(entries) != 2 {
		t.Errorf("the folder holds %v, %v", entries, err)
	}
}
