package configs

import (
	"bytes"
	"errors"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// DecodeText turns a text file, as any editor saves it, into UTF-8 with plain
// line ends. It follows a byte-order mark, and knows UTF-16 without one by its
// zero bytes. A byte that is not UTF-8 becomes U+FFFD, which is harmless in a comment.
func DecodeText(data []byte) (string, error) {
	from := unicode.UTF8
	switch has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }; {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case has("\xff\xfe"), has("\xfe\xff"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return "", errors.New("it is not a text file: save it as UTF-8")
	}
	text := strings.TrimRight(string(decoded), "\x1a") // the end-of-file mark of DOS
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(text), nil
}
