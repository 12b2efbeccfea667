package workflow

import (
	"context"
	"os/exec"
	"runtime"
	"syscall"
)

// runContained runs a command that does not outlive its step, where it could
// overlap with the next attempt. Stopping it stops its children too.
func runContained(ctx context.Context, command *exec.Cmd) error {
	// The kernel sends Pdeathsig when the starting thread ends, so that must stay ours.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGTERM) }
	err := command.Run()
	if ctx.Err() != nil && command.Process != nil {
		_ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) // Most often none is left.
	}
	return err
}
