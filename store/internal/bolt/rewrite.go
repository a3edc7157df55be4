package bolt

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// convert replaces a file in an earlier format, or a backup that was put in a data folder. It closes the DB.
// The old file stays as it is until the new one is whole, so a crash only makes the next start begin again.
func (db *DB) convert() error {
	defer func() { _ = db.closeFiles() }() // it was only read
	loaded, err := os.Stat(db.path)
	if err != nil {
		return err
	}
	log := db.options.Log.With().Int("from_format", db.format).Int("to_format", layout.Format).Logger()
	log.Info().Int64("bytes", loaded.Size()).Msg("converting the data file, which needs as much free space again")
	var shown time.Time
	db.progress = func(percent uint64) {
		if time.Since(shown) > 2*time.Second {
			shown = time.Now()
			log.Info().Uint64("percent", percent).Msg("converting the data file")
		}
	}
	err = folder.Place(filepath.Dir(db.path), folder.Overwrite, db.options.NoSync, func(scratch string) error {
		if present, err := os.Stat(db.path); err != nil || !os.SameFile(loaded, present) {
			return bolterrors.ErrTimeout // another node has converted it
		}
		return errors.Join(db.rewrite(scratch), db.closeFiles()) // Windows cannot replace an open file
	})
	if err != nil {
		return fmt.Errorf("it could not be converted, and is as it was: %w", err)
	}
	log.Info().Msg("converted the data file")
	return nil
}

// Adopt writes a backup, or a data file with all that belongs to it, into a scratch folder. It does not sync.
func Adopt(path, scratch string, options backend.Options) error {
	options.ReadOnly = true
	db, err := load(path, options) // its lock keeps a node from starting on the source meanwhile
	if err != nil {
		return err
	}
	return errors.Join(db.rewrite(scratch), db.Close())
}

// rewrite makes a data file in the present format, with all history sealed, from a DB that nobody writes to.
func (db *DB) rewrite(dir string) error {
	db.options.NoSync = true // Place syncs it all
	path, c := filepath.Join(dir, folder.FileName), db.catalog()
	s := layout.State{Covered: db.logs[layout.JournalLog].last()}
	for id := range layout.HistoryLogs {
		files, err := db.rewriteHistory(id, path+folder.HistorySuffix)
		if err != nil {
			return err
		}
		c.Files[id], s.Pruned[id] = files, db.logs[id].pruned
	}
	file, err := bbolt.Open(path, 0o600, &bbolt.Options{PageSize: chunk.LeafBytes, NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = file.Update(db.createBuckets)
	for t := backend.Table(0); t < backend.TableCount && err == nil; t++ {
		err = db.rewriteTable(file, db.tables[t])
		s.Segments += uint64(len(db.tables[t].Dirty))
	}
	for range 2 { // so that both of bbolt's headers have it
		if err == nil {
			err = file.Update(func(tx *bbolt.Tx) error { return errors.Join(c.Save(tx), s.Save(tx)) })
		}
	}
	return errors.Join(err, file.Close())
}

func (db *DB) createBuckets(tx *bbolt.Tx) error {
	for _, name := range [][]byte{layout.MetaBucket, layout.RowsBucket, layout.CatalogBucket} {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	for id, name := range layout.LogNames {
		b, err := tx.CreateBucket([]byte(name))
		if err == nil {
			err = b.SetSequence(db.logs[id].last())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (db *DB) rewriteTable(file *bbolt.DB, t *memory.Table) (err error) {
	const segmentsAtOnce = 1024
	asOf := int64(db.logs[layout.JournalLog].last())
	for first := 0; first < len(t.Dirty) && err == nil; first += segmentsAtOnce {
		db.chunks = db.chunks[:0]
		err = file.Update(func(tx *bbolt.Tx) (err error) {
			b := tx.Bucket(layout.RowsBucket)
			b.FillPercent = 0.8
			for i := first; i < min(first+segmentsAtOnce, len(t.Dirty)) && err == nil; i++ {
				db.encodeSegment(t, i)
				err = db.putChunk(b, chunk.Rows, segmentID{t.Number, i}.number(), asOf, db.segment)
			}
			return err
		})
	}
	return err
}

// rewriteHistory copies a log's sealed files into a folder, seals the rest of it there, and gives the list of all.
func (db *DB) rewriteHistory(id layout.LogID, dir string) ([]history.File, error) {
	l := &db.logs[id]
	files := slices.DeleteFunc(slices.Clone(l.files), func(f history.File) bool { return f.Last <= l.pruned })
	for _, f := range files {
		if err := db.copySealed(f.Name, dir); err != nil {
			return nil, err
		}
		db.showProgress(id, f.Last)
	}
	for after, fileID := l.unsealedFrom(), rand.Uint64(); after < l.last(); {
		f, _, err := db.seal(id, dir, fileID, after, l.last())
		if err != nil {
			return nil, err
		}
		files, after = append(files, f), f.Last
		db.showProgress(id, after)
	}
	return files, nil
}

// copySealed leaves out a file that is missing, as its readers will find.
func (db *DB) copySealed(name, dir string) error {
	content, err := db.contentOf(name)
	if errors.Is(err, history.ErrDamaged) {
		return nil
	} else if err != nil {
		return err
	}
	defer content.Close()
	if err := disk.MakeFolder(dir, true); err != nil {
		return err
	}
	return disk.Copy(filepath.Join(dir, name), io.NewSectionReader(content.Tolerant(), 0, content.Size()), true)
}

func (db *DB) showProgress(id layout.LogID, record uint64) {
	var done, all uint64
	for other := range layout.HistoryLogs {
		l := &db.logs[other]
		if other == id {
			done = all + record - l.pruned
		}
		all += l.last() - l.pruned
	}
	if db.progress != nil {
		db.progress(100 * done / all)
	}
}
