package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/configs"
)

// newConfigCommand takes the file as an argument or, as serve does, from --config.
func newConfigCommand(name, short string, run func(cmd *cobra.Command, path string) error) *cobra.Command {
	var path string
	cmd := &cobra.Command{Use: name + " [FILE]", Short: short, Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				path = args[0]
			}
			return run(cmd, path)
		}}
	cmd.Flags().StringVar(&path, "config", "flowcharge.yaml", "the configuration `file`")
	return cmd
}

func newInitCommand() *cobra.Command {
	return newConfigCommand("init", "Write a commented starter configuration; the FILE - is standard output",
		func(cmd *cobra.Command, path string) error {
			if path == "-" {
				_, err := fmt.Fprint(cmd.OutOrStdout(), configs.Starter())
				return err
			}
			file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists, and was left as it is: name another file", path)
			} else if err != nil {
				return err
			}
			_, err = file.WriteString(configs.Starter())
			if err := errors.Join(err, file.Close()); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, then run:\n\n  flowcharge check %[1]s\n"+
				"  flowcharge serve --config %[1]s --data data\n", path)
			return nil
		})
}

// checked is what check prints for scripts.
type checked struct {
	Valid    bool      `json:"valid"`
	Problems []problem `json:"problems,omitzero"`
	Warnings []string  `json:"warnings,omitzero"`
}

type problem struct {
	Line    int    `json:"line"`
	Key     string `json:"key"`
	Message string `json:"message"`
}

func newCheckCommand() *cobra.Command {
	var asJSON bool
	cmd := newConfigCommand("check", "Check a configuration, and name each mistake by line",
		func(cmd *cobra.Command, path string) error {
			cfg, err := configs.Load(path)
			if asJSON {
				return errors.Join(err, show.JSON(cmd.OutOrStdout(), verdictOn(cfg, err)))
			}
			if err != nil {
				return err
			}
			for _, warning := range cfg.Warnings() {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid (plans: %d, rules: %d, bundles: %d)\n", path, len(cfg.Plans),
				len(cfg.Rules), len(cfg.Bundles))
			return nil
		})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, for scripts")
	return cmd
}

func verdictOn(cfg *configs.Config, err error) (c checked) {
	if err == nil {
		return checked{Valid: true, Warnings: cfg.Warnings()}
	}
	mistakes, ok := errors.AsType[*configs.Error](err)
	if !ok {
		return checked{Problems: []problem{{Message: err.Error()}}}
	}
	for _, p := range mistakes.Problems {
		c.Problems = append(c.Problems, problem(p))
	}
	return c
}
