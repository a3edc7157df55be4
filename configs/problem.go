package configs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxProblems is the most mistakes that one Error lists.
const maxProblems = 25

// Problem is one mistake in a configuration.
type Problem struct {
	// Line is zero if the configuration did not come from a file.
	Line int
	// Key is a path such as plans.payg.tariffs.internet.prices[0].per.
	Key     string
	Message string
}

// Error lists the mistakes in a configuration, in order of line.
type Error struct {
	File     string
	Problems []Problem
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		parts := []string{e.File, "", p.Key, p.Message}
		if p.Line > 0 {
			parts[1] = fmt.Sprintf("line %d", p.Line)
		}
		lines[i] = strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ": ")
	}
	return strings.Join(lines, "\n")
}

type problems []Problem

func (p *problems) add(line int, key, message string) {
	if problem := (Problem{line, key, message}); len(*p) < maxProblems && !slices.Contains(*p, problem) {
		*p = append(*p, problem)
	}
}

func (p problems) err() error {
	if len(p) == 0 {
		return nil
	}
	slices.SortStableFunc(p, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return &Error{Problems: p}
}

// suggest gives advice for a word that is not among the known ones.
func suggest(word string, known []string) string {
	const mostListed = 24
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	word = strings.ToLower(word[:min(len(word), 64)])
	best, least := "", len(word)/3+2
	for _, k := range known {
		if d := editDistance(word, strings.ToLower(k)); d < least {
			best, least = k, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "none is defined"
	case len(known) > mostListed:
		known = append(known[:mostListed], "...")
	}
	return "use one of " + strings.Join(known, ", ")
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
