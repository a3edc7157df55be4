package configs

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/quota"
)

// reader turns a tree into a Config. A mistake is noted and reading goes on,
// so that one run names them all.
type reader struct {
	problems problems
	// lines gives the line of each key path, to place what Check finds.
	lines map[string]int
	// dir is what relative file names start from.
	dir    string
	config *Config
}

// field is a value at a key path. It is unset if the key is absent or has no value.
type field struct {
	*reader
	tree *tree
	path string
	line int
}

func (f field) isSet() bool { return f.tree != nil && f.tree.kind != nullKind }

func (f field) fail(message string) { f.problems.add(f.line, f.path, message) }

func (f field) child(t *tree, suffix string, line int) field {
	c := field{f.reader, t, strings.TrimPrefix(f.path+suffix, "."), line}
	if t != nil {
		f.lines[c.path] = line
	}
	return c
}

// object is a map whose keys are fixed.
type object struct {
	field
	asked []string
}

// object calls read with the map, and then refuses each key that read did not ask for.
func (f field) object(read func(*object)) {
	if f.isSet() && f.tree.kind != mapKind {
		f.fail("expected keys with values, such as {key: value}; a colon needs a space after it")
		return
	}
	o := &object{field: f}
	read(o)
	for name, entry := range f.entries() {
		if slices.Contains(o.asked, name) {
			continue
		}
		if _, err := strconv.Atoi(name); err == nil && !entry.isSet() {
			entry.fail("unknown key: if these are the decimals of an amount, write a point, not a comma")
		} else {
			entry.fail("unknown key: " + suggest(name, o.asked))
		}
	}
}

func (o *object) key(name string) field {
	o.asked = append(o.asked, name)
	if o.isSet() {
		if i := slices.IndexFunc(o.tree.keys, func(k *tree) bool { return k.text == name }); i >= 0 {
			return o.child(o.tree.items[i], "."+name, o.tree.keys[i].line)
		}
	}
	return o.child(nil, "."+name, o.line)
}

// entries walks a map whose keys are the user's own names.
func (f field) entries() iter.Seq2[string, field] {
	return func(yield func(string, field) bool) {
		if !f.isSet() {
			return
		}
		if f.tree.kind != mapKind {
			f.fail("expected names with values, one on each line")
		}
		for i, key := range f.tree.keys {
			shown := key.text
			if quoted := strconv.Quote(shown); quoted != `"`+shown+`"` {
				shown = quoted
			}
			if !yield(key.text, f.child(f.tree.items[i], "."+shown, key.line)) {
				return
			}
		}
	}
}

// list reads each member of a list. One value by itself is a list of one.
func list[T any](f field, read func(field) T) (all []T) {
	switch {
	case !f.isSet():
	case f.tree.kind != listKind:
		all = append(all, read(f))
	default:
		for i, item := range f.tree.items {
			member := f.child(item, fmt.Sprintf("[%d]", i), item.line)
			if !member.isSet() {
				member.fail("this member of the list is empty")
			}
			all = append(all, read(member))
		}
	}
	return all
}

func (f field) text() string {
	switch {
	case !f.isSet():
		return ""
	case f.tree.kind != scalarKind:
		f.fail("expected one value, not a list or a map; put quotes round text that has brackets or a colon")
	case strings.ContainsRune(f.tree.text, utf8.RuneError):
		f.fail("this value is not UTF-8: save the file as UTF-8")
	}
	return strings.TrimSpace(f.tree.text)
}

func (f field) lower() string { return strings.ToLower(f.text()) }

// parsed reads a value with a parser. An unset field is the zero value.
func parsed[T any](f field, parse func(string) (T, error)) (value T) {
	if !f.isSet() {
		return value
	}
	value, err := parse(f.text())
	if err != nil && f.tree.kind == scalarKind {
		f.fail(err.Error())
	}
	return value
}

// named reads one of a set of names, and gives what it stands for.
func named[T any](f field, what string, known map[string]T) T {
	value, ok := known[f.text()]
	if !ok {
		value, ok = known[f.lower()]
	}
	if f.isSet() && !ok {
		f.fail(fmt.Sprintf("unknown %s %.40q: %s", what, f.text(), suggest(f.text(), slices.Collect(maps.Keys(known)))))
	}
	return value
}

// word reads one of a type's constants.
func word[T ~string](f field, known ...T) T {
	words := map[string]T{}
	for _, k := range known {
		words[string(k)] = k
	}
	return named(f, "value", words)
}

func (f field) flag() bool {
	return named(f, "value", map[string]bool{
		"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false,
	})
}

func (f field) optionalFlag() *bool {
	if !f.isSet() {
		return nil
	}
	return new(f.flag())
}

func (f field) between(least, most uint64) uint64 {
	return parsed(f, func(text string) (uint64, error) {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil || n < least || n > most {
			return 0, fmt.Errorf("%.40q is not a whole number from %d to %d", text, least, most)
		}
		return n, nil
	})
}

func (f field) number() uint32 { return uint32(f.between(0, 1<<32-1)) }

func (f field) optionalNumber() crf.Optional { return crf.Optional{Value: f.number(), Set: f.isSet()} }

func (f field) money() quota.Money { return parsed(f, quota.ParseMoney) }

func (f field) quantity() quota.Quantity {
	q := parsed(f, quota.ParseQuantity)
	if _, err := quota.ParseQuantity(f.text()); err == nil && q.Count == 0 {
		f.fail("must be above zero")
	}
	return q
}

// count reads a quantity that must be in the given unit. Events need no word after the number.
func (f field) count(unit quota.Unit) uint64 {
	if _, err := strconv.Atoi(f.text()); err == nil && unit == quota.Events {
		return f.between(1, quota.MaxCount)
	}
	q := f.quantity()
	if q.Count > 0 && q.Unit != unit {
		f.fail(fmt.Sprintf("%s is an amount of %s, but this key takes %s", q, q.Unit, unit))
	}
	return q.Count
}

// maxDuration keeps every sum of a time and a duration far from overflow.
const maxDuration = 20 * 366 * 24 * time.Hour

func (f field) duration() time.Duration {
	return parsed(f, func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if q, quantityErr := quota.ParseQuantity(text); quantityErr == nil && q.Unit == quota.Seconds {
			d, err = time.Duration(min(q.Count, 1<<32))*time.Second, nil
		}
		if err != nil || d <= 0 || d > maxDuration {
			return 0, fmt.Errorf("%.40q is not a time above zero and up to 20 years: write it as 30s, 5m, 1h30m or 30d", text)
		}
		return d, nil
	})
}

func (f field) portion() quota.Portion {
	return parsed(f, func(text string) (quota.Portion, error) {
		const hundredth = 10000 // of a percent, in millionths
		number, ok := strings.CutSuffix(text, "%")
		m, err := quota.ParseMoney(strings.TrimSpace(number))
		if !ok || err != nil || m < 0 || m%hundredth != 0 || m/hundredth > quota.Money(quota.Whole) {
			return 0, fmt.Errorf("%.40q is not a percentage from 0%% to 100%% with up to two decimals, such as 12.5%%", text)
		}
		return quota.Portion(m / hundredth), nil
	})
}

// maxBitrate fits an Unsigned32 of kilobits a second.
const maxBitrate = 4e12

// bitrate reads a rate such as 64kbps, in bits a second.
func (f field) bitrate() uint64 {
	return parsed(f, func(text string) (uint64, error) {
		number, ok := strings.CutSuffix(text, "bps")
		q, err := quota.ParseQuantity(number + "B")
		if !ok || err != nil || q.Count == 0 || q.Count > maxBitrate {
			return 0, fmt.Errorf("%.40q is not a bit rate up to 4000Gbps: write it as 64kbps or 10Mbps", text)
		}
		return q.Count, nil
	})
}
