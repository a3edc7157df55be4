package postgres

import (
	"encoding/hex"
	"hash/fnv"
	"strings"
	"unicode/utf8"
)

// hexMark starts a text that is written in hexadecimal, as PostgreSQL shows bytes.
const hexMark = `\x`

// escape makes any bytes fit a text column. A gateway chooses its Session-Ids,
// and one that the database refused would fail its whole batch.
func escape(s string) string {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 && !strings.HasPrefix(s, hexMark) {
		return s
	}
	return hexMark + hex.EncodeToString([]byte(s))
}

func unescape(s string) string {
	if digits, ok := strings.CutPrefix(s, hexMark); ok {
		if raw, err := hex.DecodeString(digits); err == nil {
			return string(raw)
		}
	}
	return s
}

func escapeAll(texts []string) []string {
	escaped := make([]string, len(texts))
	for i, s := range texts {
		escaped[i] = escape(s)
	}
	return escaped
}

// hash keeps an index small. Its values are stored. Whoever looks one up checks what they find.
func hash(s string) int64 {
	h := fnv.New64a()
	h.Write([]byte(s))
	return int64(h.Sum64())
}
