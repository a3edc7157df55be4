//go:build !linux

package steady

import "os"

func uncache(*os.File) {}

func hold(string) *os.File { return nil }

func isAbandoned(*os.File) bool { return false }
