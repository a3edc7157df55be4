package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// column is a column of the account file.
type column int

const (
	idColumn column = iota
	planColumn
	imsiColumn
	msisdnColumn
	balanceColumn
	nameColumn
	statusColumn
	creditLimitColumn
	identityColumn
	columnCount

	// basicColumns is how many of them a plain export has.
	basicColumns = balanceColumn + 1
)

func (c column) String() string {
	return [...]string{"id", "plan", "imsi", "msisdn", "balance", "name", "status", "credit_limit", "identity"}[c]
}

// columnHeaded knows a heading in any case and spacing, with a remark in brackets or without.
func columnHeaded(heading string) (column, bool) {
	if end := strings.IndexAny(heading, "(["); end >= 0 {
		heading = heading[:end]
	}
	switch word := strings.Map(letterOnly, heading); word {
	case "account", "accountid":
		return idColumn, true
	case "phone", "phonenumber", "mobile", "mobilenumber":
		return msisdnColumn, true
	case "openingbalance":
		return balanceColumn, true
	default:
		for c := range columnCount {
			if word == strings.Map(letterOnly, c.String()) {
				return c, true
			}
		}
	}
	return 0, false
}

func letterOnly(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return unicode.ToLower(r)
	}
	return -1
}

// maxTitleLines is how far down the file its header may be.
const maxTitleLines = 100

// header is the row that names the columns.
type header struct {
	// line counts from 1, and offset is where the line starts in the text.
	line, offset int
	separator    rune
	// place is each column's index plus one, or zero if the file lacks it.
	place   [columnCount]int
	width   int
	ignored []string
}

// findHeader takes the first line that, by some separator, names id and another column.
func findHeader(text string) (*header, error) {
	number, offset := 0, 0
	for line := range strings.Lines(text) {
		number++
		if number > maxTitleLines {
			break
		}
		for _, separator := range ",;\t|" {
			h := &header{line: number, offset: offset, separator: separator}
			if found, err := h.read(line); found {
				return h, err
			}
		}
		offset += len(line)
	}
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the file is empty")
	}
	return nil, errors.New("no row names the columns: start the file with the line id,plan,imsi,msisdn,balance")
}

func (h *header) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord, r.TrimLeadingSpace = h.separator, -1, true, h.separator != '\t'
	return r
}

func (h *header) read(line string) (found bool, err error) {
	headings, _ := h.reader(line).Read() // a title need not be CSV
	known := 0
	for i, heading := range headings {
		if heading = trim(heading); heading != "" {
			h.width = i + 1
		}
		switch c, ok := columnHeaded(heading); {
		case ok && h.place[c] != 0:
			err = fmt.Errorf("line %d: columns %d and %d are both %s: remove or rename one", h.line, h.place[c], i+1, c)
		case ok:
			h.place[c] = i + 1
			known++
		case heading != "" && len(h.ignored) < int(columnCount):
			h.ignored = append(h.ignored, fmt.Sprintf("%.40q", heading))
		}
	}
	return h.place[idColumn] != 0 && known > 1, err
}

// trim removes the spaces that show, and those that do not.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) || unicode.IsSpace(r)
	})
}
