package show

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// Column is one column of a table, or one line of Fields.
type Column struct {
	Title string
	Value func(Record) string
	// Right aligns the column as numbers are.
	Right bool
}

func column(name string, value func(Record, string) string, right bool) Column {
	return Column{strings.ReplaceAll(name, "_", " "), func(r Record) string { return value(r, name) }, right}
}

// Text shows a member under its own name.
func Text(name string) Column { return column(name, Record.Text, false) }

// Number shows a count.
func Number(name string) Column { return column(name, Record.Text, true) }

// Money shows an amount.
func Money(name string) Column { return column(name, Record.Money, true) }

// Time shows a moment.
func Time(name string) Column { return column(name, Record.Time, false) }

// Units shows usage.
func Units(name string) Column { return column(name, Record.Units, true) }

// As gives the column another title.
func (c Column) As(title string) Column {
	c.Title = title
	return c
}

// Table prints records in aligned columns, leaving out those that are empty throughout.
func Table(w io.Writer, records []Record, columns ...Column) {
	lines := make([]string, len(records)+1)
	for _, c := range columns {
		cells, width := []string{strings.ToUpper(c.Title)}, 0
		for _, r := range records {
			cells = append(cells, c.Value(r))
			width = max(width, utf8.RuneCountInString(cells[len(cells)-1]))
		}
		if width == 0 {
			continue
		}
		width = max(width, len(c.Title))
		if !c.Right {
			width = -width
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("%*s  ", width, cell)
		}
	}
	for i := 0; i < len(lines) && len(records) > 0; i++ {
		fmt.Fprintln(w, strings.TrimRight(lines[i], " "))
	}
}

// Section prints a titled table, or nothing if it has no rows.
func Section(w io.Writer, title string, records []Record, columns ...Column) {
	if len(records) > 0 {
		fmt.Fprintf(w, "\n%s\n", title)
		Table(w, records, columns...)
	}
}

// Fields prints one record, a member on each line.
func Fields(w io.Writer, r Record, fields ...Column) {
	width := 0
	for _, f := range fields {
		width = max(width, len(f.Title))
	}
	for _, f := range fields {
		if value := f.Value(r); value != "" {
			fmt.Fprintf(w, "%-*s  %s\n", width, f.Title, value)
		}
	}
}

// JSON prints a value for scripts.
func JSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
