package expression

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"onefold/config/joda"
)

const secret = "Varnholt"

var columns = map[string]Value{
	"name": text(secret), "blank": text("  "), "seven": text("007"), "first name": text("Zoë"), "home.city": text("Leeds"),
	"big": {Kind: Number, Text: "12345678901234567890123"}, "float": {Kind: Number, Text: "7.0"}, "huge": text("1e999"),
	"at": {Kind: DateTime, Text: "2024-03-07T10:00:00.5Z"}, "unsent": {Kind: Unknown}, "yes": text("Y"),
	"phones": {Kind: List, Items: []Value{{Kind: Object, Members: map[string]Value{"number": text("555-0111")}}}},
	"long":   text(strings.Repeat("a", 1<<20)),
}

type namedRow []string

func (names namedRow) Column(i int) (Value, error) { return columns[strings.ToLower(names[i])], nil }

func evaluate(source string) (Value, error) {
	program, err := Compile(source, joda.Options{DayFirst: true})
	if err != nil {
		return Value{}, err
	}
	return program.Run(namedRow(program.Columns))
}

func TestResults(t *testing.T) {
	for source, want := range map[string]string{
		`big + 1`:                             "12345678901234567890124",
		`0.1 + 0.2`:                           "0.3",
		`1.50 * 2`:                            "3.00",
		`concat("é", 0.10000000000000000001)`: "é0.10000000000000000001",
		`-seven + 1e2`:                        "93",
		`2 / 3`:                               "0.666666666666666667",
		`10 / 4`:                              "2.5",
		`seven % 4`:                           "3",
		`round(-2.345, 2)`:                    "-2.35",
		`abs(-2.50)`:                          "2.50",
		`missing + 1`:                         "",
		`seven == 7`:                          "true",
		`seven == "7"`:                        "false",
		`name != 7`:                           "true",
		`1 < seven <= 7`:                      "true",
		`missing < 1 or missing >= 1`:         "false",
		`blank == nil and blank == "" and blank == NULL`:                   "true",
		`yes == true and yes and not missing`:                              "true",
		`at > "2024-03-07T10:00:00Z"`:                                      "true",
		`date("07/03/2024")`:                                               "2024-03-07",
		`datetime("2024.067", "yyyy.DDD")`:                                 "2024-03-07T00:00:00Z",
		`name not in ["a", nil]`:                                           "true",
		`"a" in {"a": nil}`:                                                "true",
		`name startsWith "Va" && name endsWith "t" && name contains "nh"`:  "true",
		`missing matches "x*"`:                                             "false",
		`blank ?? missing ?: Home?.City`:                                   "Leeds",
		`column("First Name")[-1:]`:                                        "ë",
		`name[5:2]`:                                                        "",
		`phones[0].number`:                                                 "555-0111",
		`phones[3].number`:                                                 "",
		`len(phones) + len(column("first name")) + len(missing)`:           "4",
		`substr(name, -4, 2)`:                                              "ho",
		`name | upper() | trimPrefix("V") | trimSuffix("T") | trim("AL")`:  "RNHO",
		`replace(name, "holt", "")`:                                        "Varn",
		"regexReplace(name, `(.)arn`, '${1}-')":                            "V-holt",
		`regexExtract(name, "(a)(r)", 2)`:                                  "r",
		`concat("eu-", missing)`:                                           "",
		`sha256(trim(" "))`:                                                "",
		`uuid(missing, blank)`:                                             "",
		`uuid(float) == uuid(" 7")`:                                        "true",
		`uuid("a", nil) == uuid(nil, "a") or uuid("1:a") == uuid("", "a")`: "false",
		`let a = (let b = 2; b * b); let b = 3; a + b`:                     "7",
		`if missing { 1 } else if yes { 2 } else { unsent }`:               "2",
		`coalesce(blank, name, 1 / 0)`:                                     secret,
	} {
		if got, err := evaluate(source); err != nil || got.Text != want {
			t.Errorf("%s = %q, %v; want %q", source, got.Text, err, want)
		}
	}
}

func TestErrorsOfARun(t *testing.T) {
	doubling := "let a = [name];" + strings.Repeat("let a = [a, a];", 60) + "len(a)"
	for source, want := range map[string]error{
		`name + 1`:                       errNotNumber,
		`name > 1`:                       errNotNumber,
		`huge + 1`:                       errLongNumber,
		`big * big * big * big * big`:    errLongNumber,
		`1 / (seven - 7)`:                errDivision,
		`name ? 1 : 2`:                   errNotBoolean,
		`date(name)`:                     errNotDate,
		`substr(name, name)`:             errNotWhole,
		`lower(phones)`:                  errNotScalar,
		`name[0]`:                        errNotList,
		`unsent ?? 1`:                    ErrUnknown,
		`replace(long, "a", long)`:       ErrTooLarge,
		`padLeft(name, 2000000000, "0")`: ErrTooLarge,
		`split(long, "")`:                ErrTooLarge,
		`long matches "a{500}b"`:         ErrTooLarge,
		`regexReplace(long, "a", "")`:    errLongText,
		doubling:                         ErrTooLarge,
	} {
		if _, err := evaluate(source); !errors.Is(err, want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%.40s fails with %v, want %v", source, err, want)
		}
	}
}

func TestFaults(t *testing.T) {
	shared := "a"
	for range 40 {
		shared = fmt.Sprintf("(1 < (%s) < 1)", shared)
	}
	for source, want := range map[string]string{
		`a = 1`:                   "1:3: unexpected token Operator(\"=\"); compare with ==",
		"a and\n  LOWER(b)":       "2:3: unknown function LOWER; did you mean lower?",
		`REGEXP_EXTRACT(a, "b")`:  "did you mean regexExtract?",
		`a AND b`:                 "in lower case",
		`a IS NULL`:               "write == nil",
		`now()`:                   "a replay must give the same result",
		`map(a, # + 1)`:           "unknown function map",
		`1..9`:                    "the operator .. is not supported",
		`a + " " + b`:             "join text with concat",
		`a.lower()`:               "values have no methods",
		`substr(a)`:               "write substr(text, start[, length])",
		`a matches "\d"`:          "backticks",
		`a matches b`:             "a regular expression must be written out",
		`a matches "(?<=x)y"`:     "in the place of a look-behind",
		`regexExtract(a, "b", 1)`: "no such group",
		`date("soon")`:            "this is not a date",
		`{"a": b}[c]`:             "only values that are written out",
		`not lower(a)`:            "this is not a condition",
		shared:                    "more than 10000 parts",
	} {
		_, err := Compile(source, joda.Options{})
		if _, ok := errors.AsType[*Fault](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", source, err, want)
		}
	}
}

func FuzzRun(f *testing.F) {
	for _, seed := range []string{
		`let a = split(name, "r"); a[-1][1:] ?? 1.5e3`, "regexReplace(name, `(a)|b`, '$1') in {a: 1}", `round(big / 7, -3) % 2.5`,
		`if at < date(seven, "yyy") { uuid(phones[0].number) } else { padLeft(name, 9, "é") }`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		first, err := evaluate(source)
		if err != nil && strings.Contains(err.Error(), secret) && !strings.Contains(source, secret) {
			t.Errorf("the error quotes a value: %v", err)
		}
		if second, _ := evaluate(source); first.Kind != second.Kind || first.Text != second.Text {
			t.Errorf("gave %q, then %q", first.Text, second.Text)
		}
	})
}
