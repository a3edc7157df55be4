package scenario

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
)

//go:embed demo.yaml examples
var shipped embed.FS

func shippedSource(file string) source {
	open := func(name string) (fs.File, error) { return shipped.Open(filepath.ToSlash(name)) }
	return source{file, open, func(name string) (*configs.Config, error) {
		data, err := shipped.ReadFile(filepath.ToSlash(name))
		if err != nil {
			return nil, err
		}
		return configs.Parse(data)
	}}
}

// Examples lists the scenarios that are built in, by name.
func Examples() []string {
	files, _ := fs.Glob(shipped, "examples/*.yaml") // the pattern is well formed
	for i, file := range files {
		files[i] = strings.TrimSuffix(path.Base(file), ".yaml")
	}
	return files
}

// RunExample plays one of [Examples].
func (r *Runner) RunExample(ctx context.Context, name string) Result {
	file := "examples/" + name + ".yaml"
	if _, err := fs.Stat(shipped, file); err != nil {
		return Result{Name: name, File: file, Err: fmt.Errorf("there is no example %q; use one of: %s", name,
			strings.Join(Examples(), ", "))}
	}
	return r.run(ctx, shippedSource(file))
}

// RunDemo plays the story of "flowcharge demo".
func (r *Runner) RunDemo(ctx context.Context) Result { return r.run(ctx, shippedSource("demo.yaml")) }
