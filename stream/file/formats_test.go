package file_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"

	"onefold/config"
	"onefold/stream/file"
)

func sample(t testing.TB, name string) string {
	t.Helper()
	return string(must(os.ReadFile("testdata/" + name))(t))
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func expectRefusal(t *testing.T, path string, feed *config.Feed, want string) {
	t.Helper()
	in, err := file.Open(path, feed)
	if err == nil {
		t.Errorf("read %q (%v), want %q", rows(t, in), in.Close(), want)
	} else if !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

var samplePeople = []string{
	`born=1961-04-09 home.city=Leeds home.postal=02134 id=1 name=Zoë Müller ` +
		`phones=[{"kind":"home","numbers":["555-0101","555-0102"]},{"kind":"work","numbers":[]}] ` +
		`seen=2024-03-07T10:30:00.25Z spent=-12345678901234567890.10`,
	`id=2 phones=[] spent=0.05`,
}

func TestTypedFormatsAgree(t *testing.T) {
	for _, name := range []string{"people.parquet", "people-old.parquet", "people.avro", "people.cbor"} {
		t.Run(name, func(t *testing.T) {
			text := sample(t, name)
			expect(t, rows(t, open(t, text, feedOf(t, ""))), samplePeople...)
			expect(t, rows(t, open(t, gzipped(t, text), feedOf(t, ""))), samplePeople...)
			expectRefusal(t, write(t, text[:len(text)-3]), feedOf(t, ""), "damaged or cut short")
		})
	}
}

func TestParquetTypes(t *testing.T) {
	expect(t, rows(t, open(t, sample(t, "types.parquet"), feedOf(t, "timezone: Europe/London"))),
		"at=09:05:00 grid=[[1,null],null,[]] id=18446744073709551615 local=2024-07-01T11:00:00Z ratio=0.1 "+
			"ref=00000000-0000-0000-0000-000000000001 small=-1.50 tags.tier=gold")
}

func TestNoByteOfParquetCanCauseAPanic(t *testing.T) {
	whole, feed, path, refused := sample(t, "types.parquet"), feedOf(t, ""), write(t, ""), 0
	for at := range len(whole) / 3 { // the pages
		must(0, os.WriteFile(path, []byte(whole[:at]+"\xff"+whole[at+1:]), 0o600))(t)
		if in, err := file.Open(path, feed); err != nil {
			refused++
		} else {
			must(0, in.Close())(t)
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestWorkbook(t *testing.T) {
	want := []string{
		"dob=1961-04-09 id=1 member=true name=Zoë Müller seen=2024-03-07T10:30:00 spent=0.3 zip=02134",
		`line 6: column "id": the value has lost digits, as a spreadsheet took it for a number`,
		"id=12025550111 name=Una_x000D_",
	}
	in := open(t, sample(t, "people.xlsx"), nil)
	expect(t, rows(t, in), want...)
	expectNote(t, in, `of 3 sheets, "People" is read`)
	expectNote(t, in, "line 3 is taken as the header")

	two := write(t, sample(t, "people-1904.xlsx"))
	expectRefusal(t, two, nil, `the sheets "People", "Last year" could each hold the rows`)
	expectRefusal(t, two, feedOf(t, "file: {sheet: Orders}"), `no sheet "Orders"; use one of: "Read me", "People", "Last year"`)
	expect(t, rows(t, openPath(t, two, feedOf(t, "file: {sheet: people}"))), want...)
	expect(t, rows(t, openPath(t, two, feedOf(t, "file: {sheet: 3}"))), "id=9 name=Ilse Varnholt")
}

func TestTableLayouts(t *testing.T) {
	for _, test := range []struct {
		settings, text string
		want           []string
	}{
		{`separator: "~|~"`, "id~|~name\n1~|~a|b\n", []string{"id=1 name=a|b"}},
		{`separator: space`, "id name x\n1  \"a b\"\n", []string{"id=1 x=a b"}},
		{`quote: "'"`, "id,name\n1,'O''Neil, \"U\"'\n", []string{`id=1 name=O'Neil, "U"`}},
		{``, "'id','name'\n'1','a,b'\n", []string{"id=1 name=a,b"}},
		{`format: tsv, quote: none`, "id\tname\n1\t\"Una\n", []string{`id=1 name="Una`}},
		{`escape: \, null_values: [\N]`, "id,a,b\n" + `1,"x\"y\\",p\,q` + "\n" + `2,\N,C:\d\` + "\ne\n3,,\\",
			[]string{`a=x"y\ b=p,q id=1`, "b=C:\\d\ne id=2", "line 5: the file ends in an escape character"}},
		{``, "id,zip\n1,=\"02134\"\n2,\"=\"\"007\"\"\"\n", []string{"id=1 zip=02134", "id=2 zip=007"}},
		{`column_names: [id, name], skip_lines: 1`, "9;title\n1;a,b\n2;c\n3\n", []string{"id=1 name=a,b", "id=2 name=c", "line 4: the header has 2 cells and this row 1"}},
		{`column_names: [id, name], header: yes`, "Nr|Wer\n1|a\n", []string{"id=1 name=a"}},
		{`widths: [3, 6, 2]`, "id name  st\n1  Zoë M WA\n2  Una\n3  Tomo  WA!\n",
			[]string{"id=1 name=Zoë M st=WA", "id=2 name=Una", "line 4: the line is longer than the 11 characters that the widths add up to"}},
		{`widths: [2, 5, 3], column_names: [id, name, st]`, "1 Zoë WA \n2 Zoë USA\n",
			[]string{"id=1 name=Zoë st=WA", "line 2: the line has its width in bytes, not in characters, so its cells may be shifted"}},
		{`encoding: shift_jis`, must(japanese.ShiftJIS.NewEncoder().String("id,name\n1,表 花子\n"))(t), []string{"id=1 name=表 花子"}},
	} {
		expect(t, rows(t, open(t, test.text, feedOf(t, "file: {"+test.settings+"}"))), test.want...)
	}
	in := open(t, "1|a\n2|b\n", &config.Feed{
		PrimaryKey: []string{"id"}, Fields: []*config.Field{{Name: "id", Source: "_c0"}}, File: config.FileLayout{Header: new(false)},
	})
	expect(t, rows(t, in), "_c1=a id=1", "_c1=b id=2")
	expect(t, in.Columns(), "_c0", "_c1")
	expectRefusal(t, write(t, "id,name\n1,Zo\xeb\n"), feedOf(t, "file: {encoding: utf-8}"), "line 2 is not UTF-8")
	expectRefusal(t, write(t, sample(t, "people.avro")), feedOf(t, "file: {format: csv}"), "the file is not csv")
}

func TestRecordsAtAPath(t *testing.T) {
	const pages = "{\"meta\":{\"links\":[{\"rel\":1}]},\"data\":{\"items\":[\n{\"id\":1},\n7,\n{\n\"x\":2}]}}\n{\"data\":{\"items\":[{\"id\":3}]}}"
	paged := feedOf(t, "file: {records: data.items}")
	want := []string{"id=1", "line 3: this is not a JSON object", `line 4: primary key column "id" is missing or blank`, "id=3"}
	expect(t, rows(t, open(t, pages, paged)), want...)
	expect(t, rows(t, open(t, pages[:strings.LastIndex(pages, "\n")], feedOf(t, ""))), want[:3]...)
	expectRefusal(t, write(t, pages), feedOf(t, "file: {records: rows}"), `there is nothing at "rows"`)
	expectRefusal(t, write(t, pages[:len(pages)-2]), paged, "line 6: the JSON is broken or cut short")
	expectRefusal(t, write(t, strings.Replace(pages, `"x":2`, `"x":NaN`, 1)), paged, "line 5: the JSON is broken")
	expect(t, rows(t, open(t, `{"addresses":[{"city":"a","zip":"b"}],"id":1}`, nil)), `addresses=[{"city":"a","zip":"b"}] addresses[0].city=a addresses[0].zip=b id=1`)

	type object = map[string]any
	page := string(must(cbor.Marshal(object{"count": 2, "rows": []any{object{"id": 1}, 7}}))(t))
	const openArray = "\x9f\xa1\x62id\x01\xa1\x62id\x02\xff"
	expect(t, rows(t, open(t, "\xd9\xd9\xf7"+page+page, feedOf(t, "file: {records: rows}"))),
		"id=1", "line 2: this is not a CBOR map", "id=1", "line 4: this is not a CBOR map")
	expect(t, rows(t, open(t, openArray, feedOf(t, ""))), "id=1", "id=2")
}

func TestXML(t *testing.T) {
	const text = `<?xml version="1.0" encoding="ISO-8859-2"?>
<export xmlns:c="urn:c" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><about name="March"/><all>
<c:person id="1"><name>Łucja &amp; <![CDATA[<Co>]]></name><phone>555-0101</phone><email kind="work">l@example.org</email></c:person>
<c:person id="2"><name xsi:nil="true"/><phone>555-0102</phone><phone kind="fax">555-0103</phone><home><city>Leeds</city></home></c:person>
<c:person><name>Una</name></c:person>
</all></export>`
	latin2 := must(charmap.ISO8859_2.NewEncoder().String(text))(t)
	for _, settings := range []string{"", "file: {row_tag: 'c:person'}"} {
		expect(t, rows(t, open(t, latin2, feedOf(t, settings))),
			`email=l@example.org email.kind=work id=1 name=Łucja & <Co> phone=["555-0101"]`,
			`home.city=Leeds id=2 phone=["555-0102",{"kind":"fax","value":"555-0103"}]`,
			`line 5: primary key column "id" is missing or blank`)
	}
	expect(t, rows(t, open(t, `<dump><row><field name="id">1</field><field name="email">a</field></row></dump>`, nil)), "email=a id=1")
	expectRefusal(t, write(t, latin2), feedOf(t, "file: {row_tag: row}"), "no element is called <row>")
	expectRefusal(t, write(t, latin2[:len(latin2)-9]), feedOf(t, ""), "line 6: the XML ends within an element")
	expectRefusal(t, write(t, `<!DOCTYPE a [<!ENTITY x SYSTEM "people.txt">]><a><row id="1"/><row id="&x;"/></a>`), feedOf(t, ""), "unknown entity")
}

func TestNestedRecords(t *testing.T) {
	const text = `{"id":1,"addresses":[{"city":"a","tel":[7,8]},{"city":"b"}]}` + "\n" + `{"id":2,"addresses":[]}`
	with := func(layout config.FileLayout, text string) []string {
		in := must(file.OpenWith(write(t, text), nil, layout))(t)
		defer func() { must(0, in.Close())(t) }()
		return append(rows(t, in), strings.Join(in.Feed.PrimaryKey, "+"))
	}
	expect(t, with(config.FileLayout{Explode: []string{"addresses", "addresses.tel"}}, text),
		"addresses.city=a addresses.tel=7 addresses.tel_position=1 addresses_position=1 id=1",
		"addresses.city=a addresses.tel=8 addresses.tel_position=2 addresses_position=1 id=1",
		"addresses.city=b addresses.tel_position=0 addresses_position=2 id=1",
		"addresses.tel_position=0 addresses_position=0 id=2",
		"id+addresses_position+addresses.tel_position")
	expect(t, rows(t, open(t, text, feedOf(t, "file: {flatten: addresses}"))), "addresses.1.city=a addresses.1.tel.1=7 addresses.1.tel.2=8 addresses.2.city=b id=1", "id=2")
	expect(t, rows(t, open(t, "id,home\n"+`1,"{""city"": ""a""}"`+"\n2,{x\n", feedOf(t, "file: {flatten: home}"))),
		"home.city=a id=1", `line 3: column "home" does not hold valid JSON`)
	expectRefusal(t, write(t, text), feedOf(t, "file: {explode: addresses}"), `would share one key; add "addresses_position"`)
}

func TestColumnsThatOnlyExpressionsRead(t *testing.T) {
	feed := feedOf(t, `fields: {id: {expression: "concat(store_no, '-', till)"}}`)
	expect(t, rows(t, open(t, "Store No,till\n4,2\n", feed)), "id=4-2 store_no=4 till=2")
	expectRefusal(t, write(t, "till\n2\n"), feed, `the header has no column "store_no"`)
}

func TestDecimalMarks(t *testing.T) {
	const either = `column "n": the value could have a decimal mark or a thousands separator`
	for _, test := range []struct{ settings, numbers, want string }{
		{"", "12,5|1.234|-1.234.567,80|1 234,5", "12.5|1234|-1234567.80|1234.5"},
		{"", "12.5|1,234|12,34,567.8|1'234.5|1e3", "12.5|1234|1234567.8|1234.5|1000"},
		{"", "0,125|1,250", "0.125|1.250"},
		{"", "1,234|7", either + "|7"},
		{"", "1.234", either},
		{"", "1,5|2.5|1,234", "1.5|2.5|" + either},
		{"decimal_mark: comma", "1,234|1.234|1.5", `1.234|1234|column "n": the value has the other decimal mark than file.decimal_mark (--decimal-mark) says`},
		{"decimal_mark: point", "1,234|1.234", "1234|1.234"},
	} {
		in := open(t, "id;n\n1;"+strings.ReplaceAll(test.numbers, "|", "\n1;"), feedOf(t, "fields: {n: {type: decimal}}, file: {"+test.settings+"}"))
		got := rows(t, in)
		for i := range got {
			got[i] = strings.TrimPrefix(strings.TrimPrefix(got[i], "id=1 n="), fmt.Sprintf("line %d: ", i+2))
		}
		expect(t, got, strings.Split(test.want, "|")...)
	}
	expect(t, rows(t, open(t, "id,n\n1,1.234\n", feedOf(t, "fields: {n: {type: decimal}}"))), "id=1 n=1.234")
}

func TestWhatSpreadsheetsDoToNumbers(t *testing.T) {
	in := open(t, "id,phone,zip,dob\n1,1.20255E+10,98101.0,30748\n1.23457E+11,,,\n", nil)
	expect(t, rows(t, in), "dob=1984-03-07 id=1 phone=1.20255E+10 zip=98101", `line 3: column "id": the value has lost digits, as a spreadsheet took it for a number`)
	expectNote(t, in, `1 of the values in column "phone" are written like 1.2E+10`)
	expectNote(t, in, `the ".0" after the numbers in column "zip" is dropped`)
	expectNote(t, in, `the numbers in column "dob" are taken as a spreadsheet's dates`)
}
