// Package sheet reads accounts from CSV as spreadsheets save it, and writes CSV that is safe to open in one.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/flowcharge/flowcharge/configs"
)

// decode gives the file as UTF-8 with plain line ends. guessed says that it is
// not Unicode and that no encoding was named, so that Windows-1252 was assumed.
func decode(data []byte, name string) (text string, guessed bool, err error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", false, errors.New("this is a workbook, not CSV: save the sheet as CSV UTF-8")
	}
	var from encoding.Encoding
	if name != "" {
		if from, err = encodingNamed(name); err != nil {
			return "", false, err
		}
	}
	switch wide, marked := bytes.IndexByte(data, 0) >= 0, bytes.HasPrefix(data, []byte("\ufeff")); {
	case wide || marked:
		from = nil // the file says what it is
	case from == nil && !utf8.Valid(data):
		from, guessed = charmap.Windows1252, true
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", false, fmt.Errorf("the file is not in the encoding %s: %w", name, err)
		}
	}
	if text, err = configs.DecodeText(data); strings.Contains(text, `="`) {
		for range 2 { // neighbours share a separator, so one pass finds every other one
			text = textFormula.ReplaceAllString(text, "$1'$2$3$4")
		}
	}
	return text, guessed, err
}

// textFormula is ="00101", which keeps a spreadsheet from dropping zeros, as a
// cell with or without CSV's quotes. It means what a leading apostrophe does.
var textFormula = regexp.MustCompile(`(?m)(^|[,;\t|])(?:="([0-9+ ]+)"|"=""([0-9+ ]+)""")([,;\t|]|$)`)

func encodingNamed(name string) (encoding.Encoding, error) {
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("unknown encoding %.40q: use a name such as windows-1250, windows-1251, cp850, macintosh, "+
		"shift_jis or gbk", name)
}

// notWestern matches what text in another code page looks like when it is read
// as Windows-1252: runs of accented letters, symbols inside words, or UTF-8's pairs.
var notWestern = regexp.MustCompile(
	`[^\x00-\x7f]{3}|\pL[\x{80}-\x{9f}\x{a1}-\x{b3}\x{b5}\x{b8}-\x{bf}‚ƒ„†‡ˆ‰‹›˜×÷]|` +
		`[\x{a1}-\x{a5}\x{b3}\x{b9}-\x{be}]\pL|[ÂÃ][^\x00-\x7f]`)
