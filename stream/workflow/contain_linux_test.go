package workflow

import (
	"context"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"
)

func TestAStoppedCommandLeavesNoChild(t *testing.T) {
	reader, writer, err := os.Pipe()
	equal(t, err, nil)
	defer func() { _ = reader.Close() }()
	equal(t, reader.SetDeadline(time.Now().Add(time.Minute)), nil)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		_, _ = reader.Read(make([]byte, 1))
		stop()
	}()
	command := exec.CommandContext(ctx, "sh", "-c", `(trap "" TERM; echo; exec sleep 120) & wait`)
	command.Stdout = writer
	equal(t, runContained(ctx, command) != nil, true)

	// The pipe ends when the last process that has it does.
	equal(t, writer.Close(), nil)
	_, err = io.ReadAll(reader)
	equal(t, err, nil)
}
