package standardize

// Person holds a record's standardized values. Text is in upper case; lists
// are sorted and distinct; what is missing or ignored is empty.
type Person struct {
	Given, Middle, Surname string
	// Suffix is generational: JR, SR, II, III and so on.
	Suffix string
	// Gender is F, M or X.
	Gender     string
	Birthdate  Date
	NationalID string
	Company    string
	Emails     []string
	// Phones are in E.164 form where the number could be read, else digits.
	Phones    []string
	Addresses []Address

	CustomerKey string
	// ForeignKeys, SeparationKeys and BlockingKeys are named by namespace,
	// Custom values by their tag.
	ForeignKeys    []Named
	SeparationKeys []Named
	BlockingKeys   []Named
	Custom         []Named
}

// Named is a value with the name that says what it is.
type Named struct {
	Name, Value string
}

// Date is a date of which any part may be unknown, and is then 0. It need not
// be in the calendar: a mistyped 30 February still tells people apart.
type Date struct {
	Year       int16
	Month, Day int8
}

// Address is one postal address.
type Address struct {
	Number, Street, Unit, POBox string
	// Other is what remains of the address lines, such as a building's name.
	Other               string
	City, State, Postal string
}
