//go:build !linux

package workflow

import (
	"context"
	"os/exec"
)

// runContained runs a command. Here, stopping it does not reach its children.
func runContained(_ context.Context, command *exec.Cmd) error { return command.Run() }
