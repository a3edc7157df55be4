package sheet

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// row is one line of the file, with its cells trimmed.
type row struct {
	*parser
	line  int
	cells []string
}

// cell is a value. literal says that an apostrophe in front marked it as text, to be taken as it is.
type cell struct {
	text    string
	literal bool
}

func (r *row) cell(c column) cell {
	i := r.header.place[c] - 1
	if i < 0 || i >= len(r.cells) {
		return cell{}
	}
	text, literal := strings.CutPrefix(r.cells[i], "'")
	if strings.Contains(text, ";'") {
		text = guarded.ReplaceAllString(text, "$1$2")
	}
	return cell{text, literal}
}

func (r *row) check(err error) bool {
	if err != nil {
		r.fail(r.line, err)
	}
	return err == nil
}

// account reads every cell, so that each mistake is named. Its ID is empty if that was one.
func (r *row) account() engine.ImportedAccount {
	a := engine.ImportedAccount{
		Line: r.line, ID: r.id(), Plan: r.plan(), Name: r.text(nameColumn),
		Identities: r.identities(), Balance: r.money(balanceColumn), CreditLimit: r.money(creditLimitColumn),
	}
	if text := r.cell(statusColumn).text; text != "" {
		if status, err := ocs.ParseStatus(strings.ToLower(text)); r.check(err) {
			a.Status = &status
		}
	}
	return a
}

// text gives a cell of free text, unless its encoding is in doubt.
func (r *row) text(c column) string {
	value := r.cell(c)
	if strings.ContainsRune(value.text, utf8.RuneError) && !value.literal ||
		r.guessed && notWestern.MatchString(value.text) {
		r.check(fmt.Errorf("the %s %.40q is not in the encoding that the file was read in: save it as CSV UTF-8, or give "+
			"--encoding, such as windows-1251", c, value.text))
	}
	if value.literal {
		return value.text
	}
	return norm.NFC.String(value.text)
}

func (r *row) id() ocs.AccountID {
	switch c := r.cell(idColumn); {
	case c.text == "":
		r.check(errors.New("the id is empty"))
	case !c.literal && isScientific(c.text):
		r.check(lostDigits("the id", c.text))
	default:
		id, err := ocs.ParseAccountID(r.text(idColumn))
		r.check(err)
		return id
	}
	return ""
}

// plan gives the configuration's spelling of the name, if only one plan has it in another case.
func (r *row) plan() string {
	given := r.text(planColumn)
	if r.Config.Plans[given] != nil {
		return given
	}
	var matches []string
	for name := range r.Config.Plans {
		if strings.EqualFold(name, given) {
			matches = append(matches, name)
		}
	}
	if len(matches) == 1 {
		return matches[0]
	}
	return given
}

func (r *row) identities() (all []ocs.Identity) {
	all = make([]ocs.Identity, 0, 2)
	add := func(id ocs.Identity, err error) {
		if r.check(err) {
			all = append(all, id)
		}
	}
	if c := r.cell(imsiColumn); c.text != "" {
		add(parseIMSI(c))
	}
	if c := r.cell(msisdnColumn); c.text != "" {
		add(parseMSISDN(c, r.Country))
	}
	if text := r.text(identityColumn); text != "" {
		add(ocs.ParseIdentity(text))
	}
	return all
}

func (r *row) money(c column) *quota.Money {
	text := r.cell(c).text
	if text == "" {
		return nil
	}
	a, err := parseAmount(text, r.Config.Node.Currency)
	switch {
	case err != nil:
		r.check(fmt.Errorf("%s: %w", c, err))
		return nil
	case a.doubtful:
		r.doubts = append(r.doubts, doubt{r.line, text, a.mark, &a.value})
	case a.mark != 0 && r.Decimal != 0 && a.mark != r.Decimal:
		r.check(fmt.Errorf("%s: %q does not have the decimal mark that was given, %q", c, text, r.Decimal))
	default:
		r.marks[a.mark] = true
	}
	return &a.value
}
