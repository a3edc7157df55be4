package bolt

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// inspection reads a file through our own checks. It must come before bbolt's
// Open, which trusts the file: that makes an empty one new, faults on a short one,
// panics on a bad page in a goroutine of its own, and falls back without a word
// to the commit before the last. Different buckets may be read at the same time.
type inspection struct {
	tree
	// lock is the file opened by bbolt only to be read, which touches no page by itself.
	lock *bbolt.DB

	sweep sweep
	mark  wal.Mark
	// ahead holds the commits that come after those in the file.
	ahead      []additions
	hasTrailer bool
}

func damaged(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("it is damaged: %w; restore a backup", cause)
}

// Check reads a whole file, with the commits that come after it, and says what is wrong
// with it. It rests for most of the time, and leaves the machine's memory to a node that is running.
func Check(path string) error {
	in, err := inspect(path)
	if err != nil {
		return err
	}
	defer in.close()
	in.window, in.gentle = narrowWindow, true
	skip := func(chunk) error { return nil }
	err = errors.Join(in.readRows(skip), in.readIDs(func([]byte) {}))
	for id := logID(0); id < logCount && err == nil; id++ {
		_, err = in.readLog(id, skip)
	}
	return damaged(err)
}

// inspect takes the file's lock, and checks all but the large buckets.
func inspect(path string) (_ *inspection, err error) {
	in := &inspection{}
	if in.file, err = os.Open(path); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			in.close()
		}
	}()
	info, err := in.file.Stat()
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() == 0:
		return nil, errors.New("it is damaged: it is empty, as after a truncation; restore a backup, or remove it to " +
			"start with no accounts")
	}
	// Any other failure is likely to have a cause that is found below.
	if in.lock, err = bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait}); errors.Is(err,
		bolterrors.ErrTimeout) {
		return nil, err
	}
	if err := in.open(); err != nil {
		return nil, damaged(err)
	}
	if err != nil {
		return nil, err
	}
	return in, in.readState()
}

func (in *inspection) close() {
	if in.lock != nil {
		_ = in.lock.Close() // nothing was written through either
	}
	_ = in.file.Close()
}

func (in *inspection) readState() error {
	if in.buckets[string(metaBucket)] == nil {
		return errors.New("it is not a Flowcharge data file")
	}
	if err := in.walk(metaBucket, func(_, _ []byte) error { return nil }); err != nil {
		return damaged(err)
	}
	return in.lock.View(func(tx *bbolt.Tx) error {
		format, err := formatOf(tx)
		if err != nil {
			return err
		}
		if in.sequence(metaBucket) < in.meta.transaction {
			return damaged(errors.New("its root is from an earlier commit than its header"))
		}
		if names := bucketNames(); len(names) != len(in.buckets) ||
			slices.ContainsFunc(names, func(name []byte) bool { return tx.Bucket(name) == nil }) {
			return damaged(errors.New("it does not have the buckets that it should"))
		}
		if err = in.sweep.load(tx); err == nil && format >= firstLoggedFormat {
			in.mark, err = loadMark(tx)
		}
		if err != nil {
			return damaged(err)
		}
		return in.readAhead(tx)
	})
}

// readRows visits the segments of the checkpoint. A chunk's bytes are valid only during the visit.
func (in *inspection) readRows(visit func(chunk) error) error {
	var segments, sum uint64
	err := in.walk(rowsBucket, func(key, value []byte) error {
		c, err := rowsOrigin.read(key, value)
		if segments, sum = segments+1, sum+sumOf(value); err != nil {
			return err
		}
		return visit(c)
	})
	if err == nil && (sum != in.sequence(rowsBucket) || segments < in.sweep.segments) {
		return errors.New("a part of the checkpoint is missing or out of date")
	}
	return err
}

// span is what a log's bucket holds.
type span struct {
	pruned uint64
	// time is that of the newest chunk.
	time int64
}

// readLog visits the chunks of a log, and checks that none is missing.
func (in *inspection) readLog(id logID, visit func(chunk) error) (e span, err error) {
	name, last := []byte(logNames[id]), uint64(0)
	e.pruned = in.sequence(name)
	err = in.walk(name, func(key, value []byte) error {
		c, err := origin(id).read(key, value)
		switch {
		case err != nil:
			return err
		case last == 0:
			e.pruned = c.first() - 1
		case c.first() != last+1:
			return fmt.Errorf("record %d is missing", last+1)
		}
		last, e.time = c.number, c.time
		return visit(c)
	})
	if err == nil && last != 0 && last != in.sequence(name) {
		err = fmt.Errorf("the %s does not end with record %d as it should", name, in.sequence(name))
	}
	return e, err
}

func (in *inspection) readIDs(visit func(id []byte)) error {
	return in.walk(idsBucket, func(key, _ []byte) error {
		visit(key)
		return nil
	})
}
