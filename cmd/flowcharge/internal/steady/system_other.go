//go:build !linux

package steady

import "os"

func uncache(*os.File) {}
