// Package scenario plays YAML scenarios through the simulated gateway, against
// a built-in node on a virtual clock or against any Diameter server. It is
// what "flowcharge simulate" and "flowcharge demo" run; docs/simulator.md
// describes the files.
package scenario

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/capture"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
)

// A Runner plays scenarios, one at a time. The zero Runner plays each against
// a fresh built-in node, and prints nothing.
type Runner struct {
	// Servers, if set, are the HOST:PORT addresses to play against, in real time.
	Servers []string
	// AdminURL and Token give the admin API of a Flowcharge node at Servers.
	// Without them the accounts must exist, and money is out of reach.
	AdminURL, Token string
	// Protocol, if set, replaces each file's: gx-over-gy, gx-r6+gy or gx+gy.
	Protocol string

	// Ladder gets the exchanges, drawn as text.
	Ladder  io.Writer
	Colour  bool // with ANSI colours
	Verbose bool // with every message and every AVP
	// Pcap gets every message of every run, as one capture file.
	Pcap io.Writer

	capture *capture.Writer
}

// A Result is the outcome of one scenario.
type Result struct {
	Name, File string
	Checks     []Check
	// Err is what stopped the scenario before its end. It names the file and line.
	Err error
	// Messages and Octets count the Diameter traffic, less that of the base protocol.
	Messages, Octets int
	Elapsed          time.Duration
}

// A Check is one expectation that was looked at.
type Check struct {
	Line               int
	Subject, Want, Got string
	Met                bool
}

func (c Check) String() string {
	if c.Met {
		return c.Subject + ": " + c.Got
	}
	return fmt.Sprintf("%s: expected %s, found %s", c.Subject, c.Want, c.Got)
}

// Failure returns all that went wrong, a line for each, or nil.
func (r Result) Failure() error {
	var all []error
	for _, c := range r.Checks {
		if !c.Met {
			all = append(all, &script.Error{File: r.File, Line: c.Line, Reason: c.String()})
		}
	}
	return errors.Join(append(all, r.Err)...)
}

// Run plays a file. The files that it names are found from its folder.
func (r *Runner) Run(ctx context.Context, file string) Result {
	return r.run(ctx, source{file, func(name string) (fs.File, error) { return os.Open(name) }, configs.Load})
}

// source is where a scenario and the files that it names come from.
type source struct {
	file       string
	open       func(name string) (fs.File, error)
	loadConfig func(name string) (*configs.Config, error)
}

func (s source) beside(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(s.file), filepath.FromSlash(name))
}

// read returns at most one octet more than limit, for the parser to refuse.
func (s source) read(name string, limit int64) ([]byte, error) {
	f, err := s.open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit+1))
}

func (r *Runner) run(ctx context.Context, from source) Result {
	began := time.Now()
	p := &play{runner: r, source: from, result: Result{Name: filepath.Base(from.file), File: from.file}}
	p.result.Err = p.load()
	if p.result.Err == nil {
		p.result.Err = p.perform(ctx)
	}
	p.result.Elapsed = time.Since(began)
	return p.result
}

func (p *play) load() error {
	data, err := p.source.read(p.source.file, configs.MaxFileSize)
	if err != nil {
		return err
	}
	if p.script, err = script.Parse(p.source.file, data); err != nil {
		return err
	}
	p.result.Name = p.script.Name
	r := p.runner
	if r.Protocol != "" {
		var known bool
		if p.script.Protocol, known = script.Protocols()[strings.ToLower(r.Protocol)]; !known {
			return fmt.Errorf("protocol %q is not one of: %s", r.Protocol,
				strings.Join(slices.Sorted(maps.Keys(script.Protocols())), ", "))
		}
	}
	if r.Pcap != nil && r.capture == nil {
		r.capture, err = capture.NewWriter(r.Pcap)
	}
	return err
}

// String sums the result up in one line.
func (r Result) String() string {
	verdict, met := "PASS", 0
	for _, c := range r.Checks {
		if c.Met {
			met++
		}
	}
	if r.Failure() != nil {
		verdict = "FAIL"
	}
	return fmt.Sprintf("%s %s: %d of %d expectations met, %d messages, %d octets", verdict, r.File, met, len(r.Checks),
		r.Messages, r.Octets)
}
