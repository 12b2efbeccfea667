package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"onefold/config"
)

// addFileFlags gives a command the flags that say how files are laid out. They
// fill layout, which is meant for file.OpenWith.
func addFileFlags(command *cobra.Command, layout *config.FileLayout) {
	flags := command.Flags()
	for _, option := range config.FileOptions {
		flags.Func(strings.ReplaceAll(option.Key, "_", "-"), option.Usage, func(text string) error {
			items := []string{text}
			if option.List {
				items = strings.Split(text, ",")
			}
			for _, item := range items {
				if err := option.Set(layout, item); err != nil {
					return err
				}
			}
			return nil
		})
	}
	// Secrets come from files, since other users can see a command's arguments.
	flags.Func("pgp-key-file", "decrypt with the private key in `FILE`", func(path string) error {
		key, err := os.ReadFile(path)
		layout.PGPKey = config.NewSecret(string(key))
		return filledSecret(layout.PGPKey, err)
	})
	flags.Func("pgp-passphrase-file", "unlock the key, or the message, with the passphrase in `FILE`", func(path string) error {
		line, err := os.ReadFile(path)
		layout.PGPPassphrase = config.NewSecret(strings.TrimRight(string(line), "\r\n"))
		return filledSecret(layout.PGPPassphrase, err)
	})
}

func filledSecret(secret config.Secret, err error) error {
	if err == nil && !secret.IsSet() {
		return errors.New("the file is empty")
	}
	return err
}
