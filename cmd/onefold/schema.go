package main

import (
	"github.com/spf13/cobra"

	"onefold/config/schema"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the configuration's JSON Schema",
		Long: `Print a JSON Schema, by which an editor completes and explains the configuration's
keys. For most editors, start the configuration with this line:

  # yaml-language-server: $schema=onefold.schema.json

The schema knows keys and their values. 'onefold check' also knows how they fit together.`,
		Example: `  onefold schema > onefold.schema.json`,
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return schema.Write(command.OutOrStdout()) },
	}
}
