package config

// BlockingStrategies are the names that Matching.Blocking may hold, besides
// "bk-NAME" for a blocking key.
var BlockingStrategies = []string{
	"default", "address", "birthdate", "birthdate-postal", "company",
	"dnf1", "dnf2", "dnf3", "dnf4", "dnf5", "dnf6", "dnf7", "dnf8", "dnf9", "dnf10",
	"email", "fk", "login-partial", "login-trimmed", "name", "name-sound", "name-start", "national-id",
	"phone", "postal", "sound", "sound-birth-year", "sound-birthdate", "sound-city", "sound-postal",
}
