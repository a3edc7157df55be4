package configs

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Load reads and checks a YAML file. File names in it are relative to its
// folder. Mistakes in it are an [*Error].
func Load(path string) (*Config, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, MaxFileSize+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	cfg, err := parse(data, filepath.Dir(path))
	if mistakes, ok := errors.AsType[*Error](err); ok {
		mistakes.File = path
	}
	return cfg, err
}

// Parse reads and checks YAML. Mistakes in it are an [*Error].
func Parse(data []byte) (*Config, error) { return parse(data, "") }

func parse(data []byte, dir string) (*Config, error) {
	r := &reader{lines: map[string]int{}, dir: dir, config: &Config{}}
	root := readTree(data, &r.problems)
	if len(r.problems) == 0 && root.kind == nullKind {
		r.problems.add(0, "", "the file is empty: flowcharge init writes a starter")
	}
	if len(r.problems) == 0 {
		field{reader: r, tree: root, line: 1}.object(r.readConfig)
	}
	if len(r.problems) == 0 {
		for _, p := range r.config.check() {
			r.problems.add(r.lineOf(p.Key), p.Key, p.Message)
		}
	}
	if err := r.problems.err(); err != nil {
		return nil, err
	}
	return r.config, nil
}

// lineOf gives the line of a key, or of the nearest one above it that the file has.
func (r *reader) lineOf(path string) int {
	for path != "" {
		if line, ok := r.lines[path]; ok {
			return line
		}
		// A list of one may have been written as its only member.
		if line, ok := r.lines[strings.ReplaceAll(path, "[0]", "")]; ok {
			return line
		}
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return 1
}

// readConfig goes in the order in which sections refer to each other, whatever their order in the file.
func (r *reader) readConfig(o *object) {
	c := r.config
	o.key("node").object(c.Node.read)
	o.key("diameter").object(c.Diameter.read)
	o.key("admin").object(c.Admin.read)
	o.key("portal").object(c.Portal.read)
	o.key("sessions").object(c.Sessions.read)
	o.key("emergency").object(c.Emergency.read)
	o.key("records").object(c.Records.read)
	o.key("backups").object(c.Backups.read)
	o.key("log").object(c.Log.read)
	c.Store = o.key("store").text()
	c.Webhooks = list(o.key("webhooks"), readWebhook)
	c.RatingGroups = byName(o.key("rating_groups"), func(_ string, f field) uint32 {
		if !f.isSet() {
			f.fail("a rating group needs its number")
		}
		return f.number()
	})
	c.Rules = byName(o.key("rules"), readRule)
	c.Bundles = byName(o.key("bundles"), readBundle)
	c.Plans = byName(o.key("plans"), readPlan)
}

func byName[T any](f field, read func(string, field) T) map[string]T {
	all := map[string]T{}
	for name, entry := range f.entries() {
		all[name] = read(name, entry)
	}
	return all
}
