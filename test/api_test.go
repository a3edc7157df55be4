package test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

var updateAPI = flag.Bool("update-api", false, "at a release, add what is new to testdata/api.txt")

const module = "github.com/flowcharge/flowcharge/"

// TestExportedAPI lets the API grow, but never shrink against the listing, which is that of the last release.
func TestExportedAPI(t *testing.T) {
	const listing = "testdata/api.txt"
	now := exportedAPI(t)
	text, err := os.ReadFile(listing)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("gone, which breaks those who use it: %s", line)
		}
	}
	if *updateAPI && !t.Failed() {
		if err := os.WriteFile(listing, []byte(strings.Join(now, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// exportedAPI gives a line for each exported name, field and method, from the compiler's own export data.
func exportedAPI(t *testing.T) (lines []string) {
	list := exec.Command("go", "list", "-buildvcs=false", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./...")
	list.Dir = node.Root()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc",
		func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	private := regexp.MustCompile(`^(cmd|test)\b|\binternal\b`)
	for path := range files {
		folder, ours := strings.CutPrefix(path, module)
		if !ours || private.MatchString(folder) {
			continue
		}
		pkg, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			for _, line := range declare(pkg.Scope().Lookup(name)) {
				lines = append(lines, folder+": "+line)
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func declare(o types.Object) (lines []string) {
	if !o.Exported() {
		return nil
	}
	qualify := func(p *types.Package) string {
		if p == o.Pkg() {
			return ""
		}
		return p.Name()
	}
	if c, ok := o.(*types.Const); ok {
		return []string{fmt.Sprint(types.ObjectString(c, qualify), " = ", c.Val().ExactString())}
	}
	named, ok := o.Type().(*types.Named)
	if _, isType := o.(*types.TypeName); !ok || !isType {
		return []string{types.ObjectString(o, qualify)}
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines = append(lines, "type "+types.TypeString(named, qualify)+" struct")
		for f := range fields.Fields() {
			if f.Exported() {
				lines = append(lines, fmt.Sprintf("field %s.%s %s", o.Name(), f.Name(), types.TypeString(f.Type(), qualify)))
			}
		}
	} else {
		lines = append(lines, types.ObjectString(o, qualify))
	}
	for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, fmt.Sprintf("method %s.%s%s", o.Name(), m.Obj().Name(),
				strings.TrimPrefix(types.TypeString(m.Type(), qualify), "func")))
		}
	}
	return lines
}
