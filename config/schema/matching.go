package schema

import "onefold/config"

func matching() node {
	strategy := node{Type: []string{"string"}, Examples: config.BlockingStrategies}
	return object(
		key("threshold", number(1, 5), "The least score of a match."),
		key("model", text, "The file of a model from onefold train."),
		key("compare", texts, "Custom tags whose values count in the score."),
		key("blocking", listOf(strategy), "The strategies that choose the pairs to compare, and blocking keys as bk-NAME."),
		key("custom_blocking", listOf(ref("strategy")), "Strategies of your own."),
		key("block_cap", atLeast(2), "A block with more members yields no pairs."),
		key("key_priority", oneOf("separation", "foreign"), "Which keys decide where the two kinds disagree."),
		key("case_sensitive_keys", texts, "The foreign keys in which letter case matters."),
		key("derived_separation", listOf(oneOf("given-name", "generational-suffix")), "Values that keep records apart where they differ."),
		key("region", text, "The country of phones and addresses that name none, as in GB."),
		key("preprocessing", listOf(ref("preprocessing")), "Options of standardization."),
		key("ignored_emails", texts, `Addresses that matching ignores: whole, or as "info@" or "@example.org".`),
		key("nicknames", texts, "CSV files of nicknames to add or remove."),
		key("common_names", texts, "CSV files of names and how common they are."),
		key("bad_values", object(
			key("files", texts, "CSV files of bad values."),
			key("values", listOf(ref("badValue")), "Bad values."),
			key("detect", either(boolean, listOf(ref("detection"))), "Find values that too many people share."),
		), "Values that matching ignores."),
		key("clustering", oneOf("constrained", "connected-components"), "Whether records that contradict each other are kept apart."),
		key("supersized", object(
			key("size", atLeast(2), "The distinct records from which a cluster is supersized."),
			key("max_cuts", between(0, 64), "How often it is cut again at a higher threshold."),
		), "Clusters that are too large to be one person."),
		key("trivial_duplicates", object(
			key("exclude", listOf(tag), "Tags that are ignored on records which agree in all else."),
			key("threshold", atLeast(1), "How many values of them such records must exceed."),
		), "Records that act as one."),
		key("one_to_one", boolean, "Make one profile of each customer key, and match nothing else."),
	)
}

func matchingTypes() map[string]node {
	return map[string]node{
		"strategy": object(
			required("name", text, "The strategy's name."),
			required("parts", listOf(either(tag, ref("part"))), "The values that two records must share."),
		),
		"part": object(
			required("semantic", tag, "The value's tag."),
			key("prefix", atLeast(1), "Take only so many of its characters."),
		),
		"preprocessing": oneOf("allow-business-email", "australian-customer", "clean-fk", "normalize-gender",
			"skip-derive-gender", "prioritize-src-gender", "prioritize-derived-gender"),
		"badValue": object(
			required("semantic", tag, "The value's tag."),
			required("value", text, "The value."),
			key("datasource", text, `The feed in which it is bad, or "*" for all.`),
			key("is_preprocessed", boolean, "The value is already standardized."),
		),
		"countable": oneOf("given-name", "surname", "full-name", "birthdate", "national-id", "company",
			"email", "phone", "address", "city", "state", "postal", "fk"),
		"detection": object(
			required("semantic", ref("countable"), "The values to watch."),
			required("proxy", ref("countable"), "The values by which their holders are counted."),
			required("threshold", atLeast(1), "The count at which a value turns bad."),
		),
	}
}
