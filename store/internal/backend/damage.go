package backend

import (
	"fmt"
	"time"
)

// Damage is a part of a store that cannot be read, and has been set aside.
type Damage struct {
	// Of says what it is a part of: "ledger", "usage", "answers", "accounts", "sessions" or "documents".
	Of string `json:"of"`
	// Place is a file in the data folder, or the key of a row.
	Place   string `json:"place"`
	Records uint64 `json:"records"`
	// Until is about when the last of the records was stored, if that is known.
	Until time.Time `json:"until,omitzero"`
}

func (d Damage) String() string {
	text := fmt.Sprintf("%d records of %s in %s", d.Records, d.Of, d.Place)
	if d.Records == 1 {
		text = fmt.Sprintf("1 record of %s in %s", d.Of, d.Place)
	}
	if d.Until.IsZero() {
		return text
	}
	return text + ", up to " + d.Until.Format(time.RFC3339)
}
