package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

// procNumbers gives the numbers on the line of a file in /proc that starts with a label.
func procNumbers(b *testing.B, path, label string) (numbers []float64) {
	text, err := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, label); ok {
			for word := range strings.FieldsSeq(rest) {
				if number, err := strconv.ParseFloat(word, 64); err == nil {
					numbers = append(numbers, number)
				}
			}
			return numbers
		}
	}
	b.Fatalf("%s has no %q: %v", path, label, err)
	return nil
}

func memoryMB(b *testing.B, n *node.Node, field string) float64 {
	return procNumbers(b, fmt.Sprintf("/proc/%d/status", n.PID()), field+":")[0] * 1024 / 1e6
}

func folderMB(b *testing.B, n *node.Node) (megabytes float64) {
	err := filepath.Walk(n.Data, func(_ string, info os.FileInfo, err error) error {
		if err == nil { // a file may just have been pruned
			megabytes += float64(info.Size()) / 1e6
		}
		return nil
	})
	if err != nil {
		b.Fatal(err)
	}
	return megabytes
}

// watchSteal gives a function that says what percentage of the processors' time the host
// has taken for other guests, since it was made or last called.
func watchSteal(b *testing.B) func() float64 {
	const steal = 7 // the columns before it are all the other kinds of time
	before := procNumbers(b, "/proc/stat", "cpu ")
	return func() float64 {
		after, all := procNumbers(b, "/proc/stat", "cpu "), 0.0
		for i := range steal + 1 {
			all += after[i] - before[i]
		}
		stolen := after[steal] - before[steal]
		before = after
		return 100 * stolen / all
	}
}
