package configs

import _ "embed"

//go:embed starter.yaml
var starter string

// Starter gives a commented configuration to begin from. It loads as it is.
func Starter() string { return starter }
