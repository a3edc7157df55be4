package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
)

// Limits of an account file.
const (
	MaxBytes = 256 << 20
	MaxRows  = 2_000_000
	// maxLine keeps a row of empty cells from taking many times its size in memory.
	maxLine = 64 << 10
)

// Options settles what a file cannot say of itself.
type Options struct {
	Config *configs.Config
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Decimal is '.', ',' or zero.
	Decimal rune
	// Country is the calling code of numbers in national form.
	Country string
}

// File is what an account file says.
type File struct {
	// Accounts holds each account once, with the identities of all of its rows.
	Accounts []engine.ImportedAccount
	Mistakes []engine.LineError
	// Notes says what was assumed or left out.
	Notes []string
}

type parser struct {
	Options
	File
	header  *header
	guessed bool
	// index finds an account in Accounts, and owner the account of an identity.
	index map[ocs.AccountID]int32
	owner map[ocs.Identity]int32
	// marks holds the decimal marks that the file has used beyond doubt.
	marks  map[rune]bool
	doubts []doubt
}

// Read parses a file. An error says that no row could be read; a bad row is among the Mistakes.
func Read(data []byte, o Options) (*File, error) {
	o.Country = strings.TrimPrefix(o.Country, "+")
	if !allDigits(o.Country) || len(o.Country) > 3 || strings.HasPrefix(o.Country, "0") {
		return nil, fmt.Errorf("%.20q is not a country code: write up to three digits, such as 44", o.Country)
	}
	text, guessed, err := decode(data, o.Encoding)
	if err != nil {
		return nil, err
	}
	rows, err := countRows(text)
	if err != nil {
		return nil, err
	}
	p := &parser{Options: o, guessed: guessed, index: make(map[ocs.AccountID]int32, rows),
		owner: make(map[ocs.Identity]int32, 2*rows), marks: map[rune]bool{}}
	p.Accounts = make([]engine.ImportedAccount, 0, rows)
	if p.header, err = findHeader(text); err != nil {
		return nil, err
	}
	p.readRows(text[p.header.offset:])
	p.settleDoubts()
	if guessed {
		p.Notes = append(p.Notes, "the file is not UTF-8, and was read as windows-1252; if names look wrong, give --encoding")
	}
	if ignored := p.header.ignored; len(ignored) > 0 {
		p.Notes = append(p.Notes, "these columns were ignored: "+strings.Join(ignored, ", "))
	}
	return new(p.File), nil
}

func countRows(text string) (rows int, err error) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) > 1 {
			rows++
		}
		if len(line) > maxLine {
			return 0, fmt.Errorf("line %d is longer than the limit of %d bytes", number, maxLine)
		}
		if rows > MaxRows+1 {
			return 0, fmt.Errorf("the file has more than the limit of %d rows: split it", MaxRows)
		}
	}
	return rows, nil
}

func (p *parser) fail(line int, err error) {
	p.Mistakes = append(p.Mistakes, engine.LineError{Line: line, Err: err})
}

func (p *parser) readRows(text string) {
	reader := p.header.reader(text)
	var headings []string
	for len(p.Mistakes) < engine.MaxMistakes {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			p.fail(p.header.line-1+bad.StartLine,
				errors.New("a quotation mark is out of place or never closed: put the whole cell in quotes, and double "+
					"those inside it"))
			continue
		}
		line, _ := reader.FieldPos(0)
		for i := range cells {
			cells[i] = trim(cells[i])
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		switch {
		case headings == nil:
			headings = slices.Clone(cells)
		case len(cells) > 0 && !slices.Equal(cells, headings): // files that were joined repeat their header
			p.readRow(row{p, p.header.line - 1 + line, cells})
		}
	}
}

func (p *parser) readRow(r row) {
	if len(r.cells) > p.header.width {
		p.fail(r.line, fmt.Errorf("the row has %d cells and the header %d: a value that holds %q needs quotes around it",
			len(r.cells), p.header.width, p.header.separator))
		return
	}
	mistakes := len(p.Mistakes)
	a := r.account()
	if a.ID == "" {
		return
	}
	i, repeated := p.index[a.ID]
	if !repeated {
		i = int32(len(p.Accounts))
		p.index[a.ID], p.Accounts = i, append(p.Accounts, a)
	}
	a.Identities = slices.DeleteFunc(a.Identities, func(id ocs.Identity) bool {
		other, taken := p.owner[id]
		if !taken {
			p.owner[id] = i
		} else if other != i {
			p.fail(r.line, fmt.Errorf("%s is also given to account %q, which starts on line %d", id, p.Accounts[other].ID,
				p.Accounts[other].Line))
		}
		return taken
	})
	if !repeated {
		p.Accounts[i].Identities = a.Identities
	} else if err := merge(&p.Accounts[i], &a); err != nil && len(p.Mistakes) == mistakes {
		p.fail(r.line, fmt.Errorf("account %q is also on line %d, and %w", a.ID, p.Accounts[i].Line, err))
	}
}

// merge takes in a further row of an account, which is there to give it another SIM.
func merge(a, more *engine.ImportedAccount) error {
	switch {
	case len(more.Identities) == 0:
		return errors.New("this row gives it no further SIM")
	case a.Balance != nil && more.Balance != nil && *a.Balance != 0 && *more.Balance != 0:
		return errors.New("both rows have a balance, which may or may not be meant to add up: give it on one row only")
	case !agree(&a.Plan, more.Plan) || !agree(&a.Name, more.Name) || !agreeIfSet(&a.Status, more.Status) ||
		!agreeIfSet(&a.CreditLimit, more.CreditLimit):
		return errors.New("the rows differ in plan, name, status or credit_limit")
	case a.Balance == nil || *a.Balance == 0 && more.Balance != nil:
		a.Balance = more.Balance
	}
	a.Identities = append(a.Identities, more.Identities...)
	return nil
}

func agree(value *string, other string) bool {
	if *value == "" {
		*value = other
	}
	return other == "" || other == *value
}

func agreeIfSet[T comparable](value **T, other *T) bool {
	if *value == nil {
		*value = other
	}
	return other == nil || *other == **value
}
