package ladder

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Volume writes a number of octets exactly, in the largest decimal unit below it.
func Volume(octets uint64) string {
	digits, unit := strconv.FormatUint(octets, 10), 0
	for unit < 4 && len(digits) > 3*(unit+1) {
		unit++
	}
	point := len(digits) - 3*unit
	number := digits[:point] + strings.TrimRight("."+digits[point:], "0")
	return strings.TrimSuffix(number, ".") + " " + [...]string{"B", "kB", "MB", "GB", "TB"}[unit]
}

// Duration writes whole seconds as in "1d2h" or "5m30s".
func Duration(d time.Duration) string {
	var text string
	for i, size := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
		if d >= size {
			text += fmt.Sprintf("%d%c", d/size, "dhms"[i])
			d %= size
		}
	}
	if text == "" {
		return "0s"
	}
	return text
}

// Money writes an amount exactly, with at least two decimals.
func Money(m quota.Money) string {
	whole, fraction, _ := strings.Cut(m.String(), ".")
	return whole + "." + fraction + "00"[min(len(fraction), 2):]
}

// Entry says what a ledger entry was for.
func Entry(e ocs.Entry, groups Groups) string {
	var used []string
	if n := e.Units[quota.Octets]; n > 0 {
		used = append(used, Volume(n))
	}
	if n := e.Units[quota.Seconds]; n > 0 {
		used = append(used, Duration(time.Duration(min(n, 1<<32))*time.Second))
	}
	if n := e.Units[quota.Events]; n > 0 {
		used = append(used, quota.Quantity{Unit: quota.Events, Count: n}.String())
	}
	if len(used) == 0 || e.Session == "" {
		return e.Bundle
	}
	return groups.Name(e.Group) + ", " + strings.Join(used, " and ")
}

// Printable keeps a peer's text from steering a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
