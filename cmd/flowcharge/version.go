package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is what the Go toolchain stamped into the binary: the tag, or else the commit.
func version() string {
	release := "(devel)"
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		release = build.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s)", release, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
