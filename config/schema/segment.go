package schema

import "onefold/config"

func segmentTypes() map[string]node {
	return map[string]node{
		"segment": test().with(
			required("name", text, "The segment's name."),
			key("description", text, "For people."),
		),
		"test":      test(),
		"purchases": purchases(),
		"range":     object(bounds()...).with(key("between", texts, "The least and the most, both included.")),
		"valueTest": object(window()...).with(bounds()...).with(
			key("present", boolean, "Whether the profile has the value at all."),
			key("equals", texts, "It is one of these."),
			key("not_equals", texts, "It is none of these."),
			key("contains", texts, "It holds one of these."),
			key("starts_with", texts, "It starts with one of these."),
			key("ends_with", texts, "It ends with one of these."),
		),
	}
}

func test() node {
	amount := either(text, ref("range"))
	return object(
		key("and", listOf(ref("test")), "All of these hold."),
		key("or", listOf(ref("test")), "One of these holds."),
		key("not", ref("test"), "This does not hold."),
		key("profile", mapOf(either(texts, ref("valueTest"))), "Tests of the profile's values, by tag."),
		key("first_order", ref("purchases"), "The person's first order fits."),
		key("repeat_order", ref("purchases"), "An order after the first fits."),
		key("has_not_purchased", ref("purchases"), "No purchase fits."),
		key("has_purchased", purchases().with(key("orders", amount, "How many orders must fit.")), "A purchase fits."),
		key("total_value", purchases().with(key("amount", amount, "What they must come to.")), "The purchases that fit come to an amount."),
	)
}

func purchases() node {
	conditions := object(window()...)
	for _, name := range config.OrderFilters {
		conditions.with(key(name, texts, "The purchase has one of these values."))
	}
	return conditions
}

func window() []property {
	return []property{
		key("after", text, "At this time or later: a date, or as in today - 90 days."),
		key("before", text, "Before this time."),
		key("on", text, "On this day."),
		key("not_on", text, "Not on this day."),
		key("between", texts, "From the first day through the last."),
		key("not_between", texts, "Before the first day, or after the last."),
	}
}

func bounds() []property {
	return []property{
		key("exactly", text, "This number."),
		key("more_than", text, "More than this number."),
		key("less_than", text, "Less than this number."),
		key("at_least", text, "This number or more."),
		key("at_most", text, "This number or less."),
	}
}
