package bolt

import (
	"context"
	"encoding/binary"
	"hash/maphash"
	"slices"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// A memo record is: distance back to the session's memo before, or 0 | number | session | data.
//
// Memos stay on disk, and memory holds one number for each session that has
// any. So a session's row does not grow with its answers, and an ended session
// takes no row at all.
type memo struct {
	back, number  uint64
	session, data []byte
}

func readMemo(record []byte) memo {
	r := reader{rest: record}
	return memo{r.number(), r.number(), r.counted(), r.rest}
}

// maxMemoWalk is how many answers back a repeat is looked for.
const maxMemoWalk = 4096

func (r rows) Recall(session string, number uint64) (data []byte, err error) {
	at := r.memos.get(maphash.String(r.seed, session))
	if at <= r.logs[memoLog].pruned {
		return nil, nil
	}
	err = r.file.View(func(tx *bbolt.Tx) error {
		v := r.logs[memoLog].view(tx, memoLog)
		for range maxMemoWalk {
			record, err := v.record(at)
			if record == nil {
				return err
			}
			m := readMemo(record)
			if m.number == number && string(m.session) == session {
				data = slices.Clone(m.data)
				break
			}
			if m.back == 0 {
				break
			}
			at -= m.back
		}
		return nil
	})
	return data, err
}

func (l log) view(tx *bbolt.Tx, id logID) *logView {
	return &logView{l, id, tx.Bucket([]byte(logNames[id])).Cursor()}
}

// addMemos encodes the commit's memos.
func (db *DB) addMemos(w *commit, memos []backend.Memo) {
	for _, m := range memos {
		hash, number := maphash.String(db.seed, m.Session), w.nextNumber(db, memoLog)
		before, ok := w.memos[hash]
		if !ok {
			before = db.memos.get(hash)
		}
		var back uint64
		if before != 0 {
			back = number - before
		}
		w.memos[hash] = number
		w.head = binary.AppendUvarint(binary.AppendUvarint(w.head[:0], back), m.Number)
		w.head = append(binary.AppendUvarint(w.head, uint64(len(m.Session))), m.Session...)
		w.logs[memoLog].add(w.head, m.Data)
	}
}

// lapsPerTurnover is how often forgetMemos goes round the index while the log is replaced once.
// So about one entry in that many names a memo that is gone.
const lapsPerTurnover = 16

// forgetMemos follows a pruning, which went on from a record. It takes sessions with no memo left
// out of a share of the index, a shard at a time, because requests wait meanwhile.
func (db *DB) forgetMemos(from uint64) {
	db.mu.RLock()
	pruned, last := db.logs[memoLog].pruned, db.logs[memoLog].last()
	db.mu.RUnlock()
	if pruned == from {
		return
	}
	for range min(1+shardCount*lapsPerTurnover*(pruned-from)/(last-from), shardCount) {
		db.mu.Lock()
		db.memos.deleteUpTo(db.nextShard, pruned)
		db.mu.Unlock()
		db.nextShard = (db.nextShard + 1) % shardCount
	}
}

// Memos gives a page of all that is remembered.
func (db *DB) Memos(_ context.Context, cursor string, limit int) (page []backend.Memo, next string, err error) {
	at, err := backend.ParseCursor(cursor)
	if err != nil {
		return nil, "", err
	}
	db.mu.RLock()
	state := db.logs[memoLog].snapshot()
	db.mu.RUnlock()
	err = db.file.View(func(tx *bbolt.Tx) error {
		return state.view(tx, memoLog).each(max(at, 1), func(number uint64, record []byte) (bool, error) {
			if len(page) == limit {
				next = strconv.FormatUint(number, 10)
				return false, nil
			}
			m := readMemo(record)
			page = append(page, backend.Memo{Session: string(m.session), Number: m.number, Data: slices.Clone(m.data)})
			return true, nil
		})
	})
	return page, next, err
}
