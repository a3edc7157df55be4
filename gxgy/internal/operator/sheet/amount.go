package sheet

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/quota"
)

// amount is a cell's number, whose meaning may depend on the rest of the file.
type amount struct {
	// value takes mark as the decimal mark.
	value quota.Money
	// mark is the decimal mark that the cell shows, or zero.
	mark rune
	// doubtful says that mark may as well separate thousands, as in 1,234.
	doubtful bool
}

var (
	grouped  = regexp.MustCompile(`^[1-9][0-9]{0,2}(_[0-9]{2,3})*_[0-9]{3}$`)
	doubtful = regexp.MustCompile(`^[1-9][0-9]{0,2}[.,][0-9]{3}$`)
)

// parseAmount reads a number with either decimal mark, any grouping, and the node's currency.
func parseAmount(cell, code string) (a amount, err error) {
	if isScientific(cell) {
		return a, lostDigits("the amount", cell)
	}
	text, negative := withoutSign(withoutCurrency(cell, code))
	text = withoutCurrency(text, code)
	whole, fraction := text, ""
	if i := strings.LastIndexAny(text, ".,"); i >= 0 && strings.Count(text, text[i:i+1]) == 1 {
		whole, fraction, a.mark = text[:i], text[i+1:], rune(text[i])
		a.doubtful = len(fraction) == 3 && doubtful.MatchString(text)
	}
	if !allDigits(whole) {
		if whole = strings.Map(markGroups, whole); grouped.MatchString(whole) {
			whole = strings.ReplaceAll(whole, "_", "")
		}
	}
	if !allDigits(whole) || !allDigits(fraction) || whole+fraction == "" {
		return a, fmt.Errorf("%.40q is not an amount in %s: write digits, as in 1.50", cell, code)
	}
	a.value, err = quota.ParseMoney(whole + "." + fraction)
	if negative {
		a.value = -a.value
	}
	return a, err
}

func markGroups(r rune) rune {
	switch {
	case strings.ContainsRune(".,'’", r) || unicode.IsSpace(r):
		return '_'
	case r == '_':
		return '?'
	}
	return r
}

func withoutSign(text string) (rest string, negative bool) {
	for _, around := range [...][2]string{{"-", ""}, {"−", ""}, {"(", ")"}, {"", "-"}, {"+", ""}} {
		if len(text) > 1 && strings.HasPrefix(text, around[0]) && strings.HasSuffix(text, around[1]) {
			return trim(text[len(around[0]) : len(text)-len(around[1])]), around[0] != "+"
		}
	}
	return text, false
}

// withoutCurrency removes the code or symbol of the node's currency. Another's stays, and is refused.
func withoutCurrency(text, code string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > '9' || r == '$' }) {
		return text
	}
	text = width.Narrow.String(text)
	names := []string{code, strings.ToLower(code)}
	if unit, err := currency.ParseISO(code); err == nil {
		names = append(names, fmt.Sprint(currency.Symbol(unit)), fmt.Sprint(currency.NarrowSymbol(unit)))
	}
	for _, name := range names {
		if rest := strings.TrimSuffix(strings.TrimPrefix(text, name), name); rest != text {
			return trim(rest)
		}
	}
	return text
}

// doubt is an amount that waits for the end of the file.
type doubt struct {
	line   int
	cell   string
	mark   rune
	target *quota.Money
}

// settleDoubts reads each doubtful amount by the option or, failing that, as a
// decimal if the file uses its mark for decimals and no other. It never
// multiplies by a thousand on a guess.
func (p *parser) settleDoubts() {
	for _, d := range p.doubts {
		other := '.' + ',' - d.mark
		switch plainCSV := d.mark == '.' && p.header.separator == ','; {
		case p.Decimal == other:
			*d.target *= 1000
		case len(p.Mistakes) >= engine.MaxMistakes:
		case p.Decimal == 0 && (p.marks[other] || !p.marks[d.mark] && !plainCSV):
			p.fail(d.line, fmt.Errorf("the amount %q is ambiguous: it may be %s or %s; give --decimal point or --decimal comma",
				d.cell, *d.target, *d.target*1000))
		}
	}
}
