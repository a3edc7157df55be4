package main

import (
	"os"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/flowcharge/flowcharge/configs"
)

// newLogger writes to standard error: for people on a terminal, else as JSON.
func newLogger() zerolog.Logger {
	log := zerolog.New(os.Stderr)
	if term.IsTerminal(int(os.Stderr.Fd())) {
		log = zerolog.New(zerolog.ConsoleWriter{
			Out: os.Stderr, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != "",
		})
	}
	return log.With().Timestamp().Logger()
}

// setLogLevel applies to the whole process, which is how a reload reaches loggers that already exist.
func setLogLevel(cfg *configs.Config) {
	if level, err := zerolog.ParseLevel(string(cfg.Log.Level)); err == nil {
		zerolog.SetGlobalLevel(level)
	}
}
