package sheet

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/flowcharge/flowcharge/ocs"
)

// formulaSigns start a formula in one spreadsheet or another.
const formulaSigns = "-=+@＝＋－＠"

// afterBreak finds a formula sign where a spreadsheet might start a cell, and guarded the same with its apostrophe.
var (
	afterBreak = regexp.MustCompile(`([;\t\r\n])([ "']*[` + formulaSigns + `])`)
	guarded    = regexp.MustCompile(`([;\t\r\n])'([ "']*[` + formulaSigns + `])`)
)

// Text gives the cell for a piece of text. An apostrophe goes in front of what
// a spreadsheet would run as a formula, and of what Read would not take as it is.
//
// A spreadsheet that splits at semicolons or tabs would start a cell there, so
// a formula sign after one gets an apostrophe too.
func Text(text string) string {
	if strings.ContainsAny(text, ";\t\r\n") {
		text = afterBreak.ReplaceAllString(text, "$1'$2")
	}
	first, _ := utf8.DecodeRuneInString(trim(text))
	if text != "" && (strings.ContainsRune(formulaSigns+"'", first) || trim(text) != text || isScientific(text) ||
		strings.ContainsRune(text, utf8.RuneError) || !norm.NFC.IsNormalString(text)) {
		return "'" + text
	}
	return text
}

// AccountHeader names the columns of AccountRows.
func AccountHeader(full bool) []string {
	var names []string
	for c := range widthOf(full) {
		names = append(names, c.String())
	}
	return names
}

func widthOf(full bool) column {
	if full {
		return columnCount
	}
	return basicColumns
}

// NeedsFull reports whether the account has something that only a full export holds.
func NeedsFull(a *ocs.Account) bool {
	for _, id := range a.Identities {
		if kind, _ := id.Split(); kind != ocs.IMSI && kind != ocs.MSISDN {
			return true
		}
	}
	return a.Name != "" || a.Status != ocs.Active || a.CreditLimit != 0
}

// AccountRows gives an account as Read takes it: one row for each SIM, with the
// money on the first alone, so that the column adds up.
func AccountRows(a *ocs.Account, full bool) [][]string {
	var rows [][]string
	var used [columnCount]int
	put := func(c column, value string) {
		if c >= widthOf(full) {
			return
		}
		if used[c] == len(rows) {
			row := make([]string, widthOf(full))
			row[idColumn], row[planColumn] = Text(string(a.ID)), Text(a.Plan)
			rows = append(rows, row)
		}
		rows[used[c]][c] = value
		used[c]++
	}
	put(balanceColumn, a.Balance.String())
	put(nameColumn, Text(a.Name))
	put(statusColumn, a.Status.String())
	put(creditLimitColumn, a.CreditLimit.String())
	for _, id := range a.Identities {
		switch kind, value := id.Split(); kind {
		case ocs.IMSI:
			put(imsiColumn, literalIf(lostZeros(value), value))
		case ocs.MSISDN:
			put(msisdnColumn, literalIf(value[0] == '0', value))
		default:
			put(identityColumn, Text(string(id)))
		}
	}
	return rows
}

func literalIf(doubtful bool, digits string) string {
	if doubtful {
		return "'" + digits
	}
	return digits
}
