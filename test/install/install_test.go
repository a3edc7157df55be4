// Package install follows the documents as a newcomer would: from a fresh
// clone of the last commit, in folders outside the checkout.
package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/flowcharge/flowcharge"

func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// blocks returns a page's code blocks in one language, which must number n.
func blocks(t *testing.T, page, language string, n int) []string {
	t.Helper()
	var all []string
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		all = append(all, match[1])
	}
	if len(all) != n {
		t.Fatalf("the page has %d blocks of %s, want %d", len(all), language, n)
	}
	return all
}

func contains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("this is missing:\n%s\nfrom:\n%s", want, text)
	}
}

func TestFromAClone(t *testing.T) {
	root, _ := filepath.Abs("../..")
	if err := exec.Command("git", "-C", root, "ls-files", "--error-unmatch", "go.mod").Run(); err != nil &&
		os.Getenv("CI") != "true" {
		t.Skip("this needs git, and a git checkout")
	}
	clone, bin := t.TempDir(), t.TempDir()
	run(t, root, "git", "clone", "--quiet", root, clone)
	tutorial := read(t, clone, "docs", "tutorial.md")
	yaml := blocks(t, tutorial, "yaml", 3)

	t.Run("the binary installs, and runs the demo and the tutorial", func(t *testing.T) {
		t.Setenv("GOBIN", bin)
		run(t, clone, "go", "install", "./cmd/flowcharge")
		flowcharge, elsewhere := filepath.Join(bin, "flowcharge"), t.TempDir()
		demo := run(t, elsewhere, flowcharge, "demo")
		contains(t, demo, blocks(t, tutorial, "text", 1)[0])
		contains(t, demo, "alice has 4.70 EUR")
		if left, _ := os.ReadDir(elsewhere); len(left) > 0 {
			t.Errorf("the demo left %v behind", left)
		}

		for i, name := range []string{"story.yaml", "network.yaml", "night.yaml"} {
			write(t, elsewhere, name, yaml[i])
		}
		contains(t, run(t, elsewhere, flowcharge, "simulate", "story.yaml", "night.yaml"), "grant 7 MB, then terminate")

		write(t, elsewhere, "story.yaml", strings.Replace(yaml[0], "0.95", "0.90", 1))
		missed := exec.Command(flowcharge, "simulate", "story.yaml", "--junit", "report.xml")
		missed.Dir = elsewhere
		out, _ := missed.CombinedOutput()
		contains(t, string(out), "story.yaml:11: balance: expected 0.9, found 0.95")
		contains(t, read(t, elsewhere, "report.xml"), `failures="1"`)
		if missed.ProcessState.ExitCode() != 1 {
			t.Errorf("a missed expectation gave %s", missed.ProcessState)
		}
	})

	t.Run("another module builds the embedding guide", func(t *testing.T) {
		dir, code := t.TempDir(), blocks(t, read(t, clone, "docs", "embedding.md"), "go", 2)
		write(t, dir, "main.go", code[0])
		write(t, dir, "main_test.go", code[1])
		write(t, dir, "network.yaml", strings.NewReplacer(":3868", ":0", ":8080", ":0").Replace(yaml[1]))
		// With the sums at hand, and no "go mod tidy", the module cache is enough.
		write(t, dir, "go.sum", read(t, clone, "go.sum"))
		run(t, dir, "go", "mod", "init", "example.com/mvno")
		run(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+clone)
		contains(t, run(t, dir, "go", "run", "-mod=mod", "."), "serving [tcp://127.0.0.1:")
		contains(t, run(t, dir, "go", "test", "-mod=mod", "-v", "."), "--- PASS: TestALostAnswerIsChargedOnce")
	})
}
