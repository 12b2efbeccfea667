package standardize

import (
	"onefold/resolve/standardize/fold"
	"onefold/resolve/standardize/name"
)

// Gender returns F, M or X, or "" if raw names none of them.
func Gender(raw string) string {
	switch fold.Compact(fold.Upper(raw)) {
	case "F", "FEMALE", "FEM", "WOMAN", "W", "GIRL", "FEMME", "FEMININ", "FEMENINO", "FEMININO", "WEIBLICH":
		return "F"
	case "M", "MALE", "MAN", "BOY", "HOMME", "MASCULIN", "MASCULINO", "MANNLICH":
		return "M"
	case "X", "NONBINARY", "ENBY", "NB", "OTHER", "DIVERS":
		return "X"
	}
	return ""
}

func readGender(raw string) value {
	if gender := Gender(raw); gender != "" {
		return value{text: gender}
	}
	return unreadable(raw, Unsupported)
}

// deriveGender takes the gender from the title, as far as the settings allow.
func (r *reading) deriveGender() {
	if r.title == "" || r.skipTitleGender || r.Person.Gender != "" && !r.preferTitleGender {
		return
	}
	if gender := name.TitleGender(r.title); gender != "" {
		r.Person.Gender = gender
	}
}
