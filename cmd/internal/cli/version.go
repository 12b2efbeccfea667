// Package cli gives the programs what they have in common: a way to run, a version, and
// completion for shells. Completing reads no secret and connects to nothing.
package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker, for builds that may have no repository to tell it.
var release string

// Version names this build: by its release, else by the tag or commit that Go recorded.
func Version() string {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
