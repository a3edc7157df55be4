// Package show prints the API's answers for people.
package show

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Record is a JSON object of the API. The commands pick members by name, and
// --json passes on the whole, so that a newer node's additions are not lost.
type Record struct {
	raw     json.RawMessage
	members map[string]json.RawMessage
}

// UnmarshalJSON keeps the text as well as the members.
func (r *Record) UnmarshalJSON(data []byte) error {
	r.raw = append(json.RawMessage(nil), data...)
	return json.Unmarshal(data, &r.members)
}

// MarshalJSON gives what the node sent.
func (r Record) MarshalJSON() ([]byte, error) {
	if r.raw == nil {
		return []byte("{}"), nil
	}
	return r.raw, nil
}

// Get decodes a member. One that is absent, or of another type, gives the zero value.
func Get[T any](r Record, name string) (value T) {
	_ = json.Unmarshal(r.members[name], &value)
	return value
}

// Text gives a member as it is, with a list's items joined. Control characters
// are escaped: a gateway's text must not steer the terminal.
func (r Record) Text(name string) string {
	raw := r.members[name]
	switch {
	case len(raw) == 0:
		return ""
	case raw[0] == '"':
		return Safe(Get[string](r, name))
	case raw[0] == '[':
		return Safe(strings.Join(Get[[]string](r, name), ", "))
	case string(raw) == "true":
		return "yes"
	case string(raw) == "false":
		return "no"
	}
	return string(raw)
}

// Safe escapes what is not printable.
func Safe(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}) {
		return text
	}
	quoted := strconv.QuoteToGraphic(text)
	return quoted[1 : len(quoted)-1]
}

// Money gives an amount with at least two places. It never rounds.
func (r Record) Money(name string) string {
	whole, places, _ := strings.Cut(r.Text(name), ".")
	if whole == "" {
		return ""
	}
	return whole + "." + places + "00"[min(len(places), 2):]
}

// Time gives a moment in the local zone.
func (r Record) Time(name string) string {
	if t := Get[time.Time](r, name); !t.IsZero() {
		return t.Local().Format(time.DateTime)
	}
	return ""
}

// Units gives a member that has octets, seconds and events or, for the empty name, those of the record itself.
func (r Record) Units(name string) string {
	if name != "" {
		r = Get[Record](r, name)
	}
	var parts []string
	for _, unit := range []string{"octets", "seconds", "events"} {
		if n := Get[uint64](r, unit); n > 0 {
			parts = append(parts, Quantity(n, unit))
		}
	}
	return strings.Join(parts, ", ")
}

// Quantity gives a count of octets, seconds or events, rounded for reading.
func Quantity(n uint64, unit string) string {
	switch unit {
	case "seconds":
		return (time.Duration(min(n, 1<<33)) * time.Second).String()
	case "events":
		return fmt.Sprint(n, " ev")
	}
	size, prefix := float64(n), 0
	for ; size >= 999.5; prefix++ {
		size /= 1000
	}
	return fmt.Sprintf("%.3g %s", size, [...]string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}[prefix])
}
