package layout

// LogID names a log. The numbers are stored.
type LogID uint8

// The logs.
const (
	LedgerLog LogID = iota
	UsageLog
	CacheLog
	JournalLog
	LogCount
	// HistoryLogs is how many of them are history: all but the journal.
	HistoryLogs = JournalLog
)

// LogNames are those of the logs' buckets and sealed files.
var LogNames = [LogCount]string{"ledger", "usage", "answers", "journal"}

// BucketOf gives the name of a log's bucket in a format.
func BucketOf(id LogID, format int) []byte {
	if id == CacheLog && format < FirstSealedFormat {
		return []byte("memos")
	}
	return []byte(LogNames[id])
}

// Gap is a stretch of a log that cannot be read.
type Gap struct {
	Log   LogID  `json:"log"`
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
	// Until is about when the last of it was committed, in Unix seconds, or zero.
	Until int64 `json:"until"`
}

// Position is the last record of a log that a scrub has read.
type Position struct{ Log, Record uint64 }
