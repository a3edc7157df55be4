package script

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/quota"
)

// maxWait keeps a scenario's clock far from the end of Diameter's time, in 2104.
const maxWait = 3660 * 24 * time.Hour

type value = configs.Value

type entry struct {
	key   string
	line  int
	value *value
}

// reader turns values into Go values. It keeps the first mistake, and returns
// zero values from then on.
type reader struct{ err *Error }

func (r *reader) fail(line int, format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Line: line, Reason: fmt.Sprintf(format, args...)}
	}
}

// fields says what to do with each key of a mapping.
type fields map[string]func(*value)

func (f fields) and(more fields) fields {
	maps.Copy(f, more)
	return f
}

// into makes a field that stores what read returns.
func into[T any](target *T, read func(*value) T) func(*value) {
	return func(v *value) { *target = read(v) }
}

func (r *reader) entries(v *value) []entry {
	if v.Kind != configs.Map && v.Kind != configs.Null {
		r.fail(v.Line, "want keys with values here, as in {key: value}")
	}
	entries := make([]entry, len(v.Keys))
	for i, key := range v.Keys {
		entries[i] = (entry{key.Text, key.Line, v.Items[i]})
		if v.Items[i].Kind == configs.Null {
			v.Items[i].Line = key.Line
		}
	}
	return entries
}

func (r *reader) fields(v *value, known fields) {
	for _, e := range r.entries(v) {
		if read := known[e.key]; read != nil {
			read(e.value)
		} else {
			r.fail(e.line, "unknown key %.40q; use one of: %s", e.key, choices(known))
		}
	}
}

// fieldsOr also accepts a lone scalar, as the value of the main key.
func (r *reader) fieldsOr(v *value, main string, known fields) {
	if v.Kind == configs.Scalar {
		known[main](v)
		return
	}
	r.fields(v, known)
}

func (r *reader) require(v *value, key string, present bool) {
	if !present {
		r.fail(v.Line, "%s is missing", key)
	}
}

func choices[V any](m map[string]V) string { return strings.Join(slices.Sorted(maps.Keys(m)), ", ") }

// items also accepts one scalar as a list of one.
func (r *reader) items(v *value) []*value {
	switch v.Kind {
	case configs.Scalar:
		return []*value{v}
	case configs.Map:
		r.fail(v.Line, `want a list here: start each entry with "- "`)
	}
	return v.Items
}

func (r *reader) text(v *value) string {
	switch {
	case v.Kind == configs.Null || v.Kind == configs.Scalar && strings.TrimSpace(v.Text) == "":
		r.fail(v.Line, "the value is missing")
	case v.Kind != configs.Scalar:
		r.fail(v.Line, "want a single value here")
	case strings.ContainsRune(v.Text, unicode.ReplacementChar):
		r.fail(v.Line, "this text is not UTF-8: save the file as UTF-8")
	case strings.ContainsFunc(v.Text, func(c rune) bool { return unicode.IsControl(c) && c != '\n' }):
		r.fail(v.Line, "%.40q holds a control character", v.Text)
	}
	return strings.TrimSpace(strings.ReplaceAll(v.Text, "\n", " "))
}

func (r *reader) texts(v *value) []string {
	all := []string{}
	for _, item := range r.items(v) {
		all = append(all, r.text(item))
	}
	return all
}

func (r *reader) group(v *value) Group { return Group(r.text(v)) }

// digits reads an identifier of least to most digits.
func (r *reader) digits(what string, least, most int) func(*value) string {
	return func(v *value) string {
		text := r.text(v)
		if what == "an MSISDN" {
			text = strings.TrimPrefix(text, "+")
		}
		if len(text) < least || len(text) > most || strings.Trim(text, "0123456789") != "" {
			r.fail(v.Line, "%.40q is not %s: want %d to %d digits", text, what, least, most)
		}
		return text
	}
}

func whole[T uint8 | uint16 | uint32 | uint64](r *reader) func(*value) T {
	return func(v *value) T {
		n, err := strconv.ParseUint(r.text(v), 10, 64)
		if err != nil || n > uint64(^T(0)) {
			r.fail(v.Line, "%.40q is not a whole number from 0 to %d", v.Text, ^T(0))
		}
		return T(n)
	}
}

func oneOf[T any](r *reader, known map[string]T) func(*value) T {
	return func(v *value) T {
		chosen, ok := known[strings.ToLower(r.text(v))]
		if !ok {
			r.fail(v.Line, "%.40q is not one of: %s", v.Text, choices(known))
		}
		return chosen
	}
}

func (r *reader) flag(v *value) bool {
	return oneOf(r, map[string]bool{"true": true, "yes": true, "false": false, "no": false})(v)
}

// parsed reads a scalar with a function that explains its own errors.
func parsed[T any](r *reader, v *value, parse func(string) (T, error)) T {
	result, err := parse(r.text(v))
	if err != nil {
		r.fail(v.Line, "%v", err)
	}
	return result
}

func (r *reader) money(v *value) quota.Money { return parsed(r, v, quota.ParseMoney) }

func (r *reader) quantity(v *value, unit quota.Unit, example string) uint64 {
	if v.Text == "0" {
		return 0
	}
	q := parsed(r, v, quota.ParseQuantity)
	if q.Unit != unit {
		r.fail(v.Line, "%q is not a %s such as %s", v.Text, unit, example)
	}
	return q.Count
}

func (r *reader) volume(v *value) uint64 { return r.quantity(v, quota.Octets, "10MB") }

func (r *reader) duration(v *value) time.Duration {
	seconds := r.quantity(v, quota.Seconds, "90s, 5m or 30d")
	if seconds > uint64(maxWait/time.Second) {
		r.fail(v.Line, "%s is more than ten years", v.Text)
	}
	return time.Duration(seconds) * time.Second
}

func (r *reader) address(v *value) netip.Addr {
	address, err := netip.ParseAddr(r.text(v))
	if err != nil {
		r.fail(v.Line, "%.60q is not an IP address", v.Text)
	}
	return address
}

// endpoint reads an address with a port, which is 443 if none is given.
func (r *reader) endpoint(v *value) netip.AddrPort {
	if address, err := netip.ParseAddr(r.text(v)); err == nil {
		return netip.AddrPortFrom(address, 443)
	}
	endpoint, err := netip.ParseAddrPort(v.Text)
	if err != nil {
		r.fail(v.Line, "%.60q is not an IP address and port, such as 203.0.113.1:443", v.Text)
	}
	return endpoint
}

func (r *reader) protocol(v *value) uint8 {
	if number, err := strconv.ParseUint(v.Text, 10, 8); err == nil && number > 0 {
		return uint8(number)
	}
	return oneOf(r, map[string]uint8{"icmp": 1, "tcp": 6, "udp": 17})(v)
}

func (r *reader) moment(v *value) time.Time {
	for _, layout := range []string{
		time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04:05", time.DateOnly,
	} {
		if t, err := time.Parse(layout, r.text(v)); err == nil && t.Year() >= 1970 && t.Year() < 2090 {
			return t
		}
	}
	r.fail(v.Line, "%.40q is not a time from 1970 to 2089, such as 2030-01-07T09:00:00Z", v.Text)
	return time.Time{}
}
