package bolt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/relay"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Freeze needs a file that was opened to be read, which nobody can change.
func (db *DB) Freeze(_ context.Context, read func(backend.Lister) error) error {
	if !db.options.ReadOnly {
		return errors.New("a file that is being written cannot be frozen")
	}
	return read(db)
}

// Backup hands send a copy of the file as of the last commit, beside the writer: the pages
// that are in use, and behind them the commits that wait to be filed. So it needs no write.
func (db *DB) Backup(send func(size int64, file io.WriterTo) error) error {
	s, err := db.takeSnapshot()
	if err != nil {
		return err
	}
	defer s.release()
	slowest := func() time.Duration { return time.Duration(db.slowest.Swap(0)) }
	return send(s.pages.size()+int64(len(s.trailer)), &relay.Relay{
		Source: joined{s.pages, bytes.NewReader(s.trailer)}, Release: s.release, Slowest: slowest,
		Dir: filepath.Dir(db.file.Path()),
	})
}

// snapshot is the database at one moment. Its transaction keeps bbolt from reusing the pages.
type snapshot struct {
	tx      *bbolt.Tx
	pages   *compact
	trailer []byte
}

func (s *snapshot) release() { _ = s.tx.Rollback() } // a read has nothing to undo, and may be ended twice

func (db *DB) takeSnapshot() (s snapshot, err error) {
	db.filing.Lock()
	defer db.filing.Unlock()
	if db.trouble.stray {
		return s, errors.New("the file holds a write that failed, which cannot be taken out until the disk works again")
	}
	if s.tx, err = db.file.Begin(false); err != nil {
		return s, err
	}
	if s.pages, err = db.newCompact(s.tx); err != nil {
		s.release()
		return s, err
	}
	if db.mark != (wal.Mark{}) {
		db.mu.RLock()
		waiting := db.unfiled()
		db.mu.RUnlock()
		frame, _ := waiting.frame(nil)
		s.trailer = wal.Pack(trailerID(s.tx, db.mark), frame[:]...)
	}
	return s, nil
}

// joined writes one thing after another.
type joined []io.WriterTo

func (j joined) WriteTo(w io.Writer) (total int64, err error) {
	for _, part := range j {
		n, err := part.WriteTo(w)
		if total += n; err != nil {
			return total, err
		}
	}
	return total, nil
}

// Import makes a file in a scratch folder from the parts of another database. It does not sync.
func Import(dir string, describe backend.Describe, fill backend.Fill) error {
	db, err := Open(dir, backend.Options{Describe: describe, NoSync: true})
	if err != nil {
		return err
	}
	return errors.Join(fill(db.put), db.Close())
}

// Adopt copies a backup, or a data file with its write-ahead log, into a scratch
// folder, as a file that is whole by itself. It checks all of it, and does not sync.
func Adopt(path, dir string, describe backend.Describe) error {
	in, err := inspect(path)
	if err != nil {
		return err
	}
	defer in.close() // its lock keeps a node from starting on the source meanwhile
	to := filepath.Join(dir, FileName)
	if err := copyFile(path, to); err != nil {
		return err
	}
	if err := copyFile(path+LogSuffix, to+LogSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := open(to, backend.Options{Describe: describe, NoSync: true})
	if err != nil {
		return err
	}
	return errors.Join(db.heal(), db.Close())
}

func copyFile(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

func (db *DB) put(p *backend.Part) (err error) {
	changes := backend.Changes{Rows: p.Rows, Memos: p.Memos}
	owners := map[ocs.AccountID]int{}
	// owner writes an account again as it is, to move the heads of its logs.
	owner := func(id ocs.AccountID) int {
		if _, ok := owners[id]; !ok {
			row := backend.Row{Table: backend.Accounts, Key: string(id)}
			if row.Data, _ = (rows{db}).Get(row.Table, row.Key); row.Data == nil {
				err = fmt.Errorf("a record names account %q, which does not exist", id)
			}
			row.Data = bytes.Clone(row.Data) // the commit may move the original
			owners[id], changes.Rows = len(changes.Rows), append(changes.Rows, row)
		}
		return owners[id]
	}
	for _, e := range p.Ledger {
		changes.Ledger = append(changes.Ledger, backend.Owned[ocs.Entry]{Owner: owner(e.Account), Record: e})
	}
	for _, r := range p.Usage {
		changes.Usage = append(changes.Usage, backend.Owned[ocs.UsageRecord]{Owner: owner(r.Account), Record: r})
	}
	if err != nil {
		return err
	}
	return db.Transact(p.Time, nil, func(backend.Reader) *backend.Changes { return &changes })
}
