package bolt

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// salvager builds a DB that is only read from what is left of a data folder.
type salvager struct {
	*DB
	remains *layout.Remains
	// asOf is the last journal record that each segment reflects.
	asOf map[segmentID]uint64
	lost []string
}

// Salvage opens a data folder to be read, however damaged it is, and says what it could not read
// of live state. It may keep files in the scratch folder until it is closed. It changes nothing in the other.
func Salvage(dir, scratch string, options backend.Options) (_ *DB, lost []string, err error) {
	path := filepath.Join(dir, folder.FileName)
	options.ReadOnly, options.NoSync = true, true
	db, err := load(path, options)
	switch {
	case err == nil:
		return db, nil, nil
	case errors.Is(err, bolterrors.ErrTimeout), errors.Is(err, layout.ErrNewer), errors.Is(err, os.ErrPermission):
		return nil, nil, explain(path, err)
	}
	s := &salvager{DB: newDB(path, options), asOf: map[segmentID]uint64{}}
	if s.remains, err = layout.FindRemains(path); err != nil {
		return nil, nil, err
	}
	defer s.remains.Close()
	if err := s.salvageHistory(scratch); err != nil {
		return nil, nil, err
	}
	if s.remains.IsEmpty() && len(s.sealedFiles()) == 0 {
		return nil, nil, fmt.Errorf("%s holds nothing of a Flowcharge store", dir)
	}
	s.salvageCheckpoint()
	s.salvageJournal()
	s.salvageCommits()
	for t := range backend.TableCount {
		s.dropUnreadable(s.tables[t])
		err = errors.Join(err, s.buildIndexes(t))
	}
	return s.DB, s.lost, errors.Join(err, s.indexCache())
}

func (s *salvager) note(format string, args ...any) {
	s.lost = append(s.lost, fmt.Sprintf(format, args...))
}

// salvageHistory lists the sealed files, and seals what it finds of later history into the scratch folder.
func (s *salvager) salvageHistory(scratch string) error {
	var c layout.Catalog
	if json.Unmarshal(s.remains.Meta[layout.CatalogChunk], &c) != nil {
		c = s.catalogOfFolder()
	}
	for id := range layout.HistoryLogs {
		l, found := &s.logs[id], s.remains.Chunks[chunk.Origin(id)]
		l.files, l.pruned = c.Files[id], s.remains.Pruned[id]
		numbers := slices.Sorted(maps.Keys(found))
		if len(l.files) > 0 {
			l.pruned = max(l.pruned, l.files[0].First-1)
		} else if len(numbers) > 0 && s.remains.Meta[layout.HistoryChunk] == nil {
			l.pruned = new(s.remains.Read(chunk.Origin(id), numbers[0])).First() - 1
		}
		numbers = slices.DeleteFunc(numbers, func(n uint64) bool { return n <= l.unsealedFrom() })
		if len(numbers) > 0 {
			file, err := newSealer(scratch, id, l.unsealedFrom()+1, 0, true)
			if err != nil {
				return err
			}
			for _, number := range numbers {
				file.add(number, s.remains.Value(chunk.Origin(id), number))
			}
			if err := file.finish(); err != nil {
				return err
			}
			if file.Name, err = filepath.Abs(filepath.Join(scratch, file.Name)); err != nil {
				return err
			}
			l.files = append(l.files, file.File)
		}
		l.stored = max(l.unsealedFrom(), s.remains.Counts[id])
	}
	return nil
}

// catalogOfFolder lists the sealed files by what they say of themselves.
func (s *salvager) catalogOfFolder() (c layout.Catalog) {
	entries, _ := os.ReadDir(s.historyDir) // there may be none
	for _, entry := range entries {
		name, _, _ := history.Parse(entry.Name())
		id := slices.Index(layout.LogNames[:layout.HistoryLogs], name)
		content, err := s.contentOf(entry.Name())
		if err != nil {
			continue
		}
		r, err := history.NewReader(content)
		if err != nil {
			continue // its records show as a gap
		}
		f := r.Describe(entry.Name())
		r.Close()
		if id >= 0 && (len(c.Files[id]) == 0 || c.Files[id][len(c.Files[id])-1].Last < f.First) {
			c.Files[id] = append(c.Files[id], f)
		}
	}
	return c
}

func (s *salvager) salvageCheckpoint() {
	found := s.remains.Chunks[chunk.Rows]
	var sum uint64
	for _, number := range slices.Sorted(maps.Keys(found)) {
		c := s.remains.Read(chunk.Rows, number)
		segment := segmentID{backend.Table(number >> 32), int(uint32(number))}
		s.asOf[segment] = cmp.Or(uint64(c.Time), s.remains.Covered)
		sum += chunk.SumOf(s.remains.Value(chunk.Rows, number))
		_ = s.loadSegment(c) // its checksum holds
	}
	if sum != s.remains.RowsSum {
		s.note("A part of the checkpoint could not be read, or checked. A session, voucher, idempotency key or " +
			"waiting webhook that it held may be missing or out of date.")
	}
}

func (s *salvager) salvageJournal() {
	isNews := func(segment segmentID, number uint64) bool { return number > s.asOf[segment] }
	last := s.remains.Covered
	missing := func(until uint64) {
		if until > last {
			s.note("%d changes to live state could not be read (journal records %d to %d). Balances follow the "+
				"ledger, but anything else that they changed is out of date.", until-last, last+1, until)
		}
	}
	for _, number := range slices.Sorted(maps.Keys(s.remains.Chunks[chunk.Origin(layout.JournalLog)])) {
		c := s.remains.Read(chunk.Origin(layout.JournalLog), number)
		missing(c.First() - 1)
		_ = s.replay(c.Records, c.First(), isNews) // format 1 fails at a gap in a log, which shows there
		last = max(last, number)
	}
	missing(s.remains.Counts[layout.JournalLog])
}

func (s *salvager) salvageCommits() {
	if s.remains.IsEmpty() {
		s.note("The data file could not be read. All that is newer than the sealed history is lost.")
		return
	}
	if s.remains.Mark == (wal.Mark{}) && s.remains.Meta[layout.MarkChunk] != nil {
		return
	}
	frames, lost := wal.Salvage(s.path+folder.LogSuffix, s.remains.Mark)
	s.format = s.remains.Format()
	for _, frame := range frames {
		commit, err := s.readFrame(frame)
		if err == nil {
			s.hold(&commit)
			err = s.replay(commit.logs[layout.JournalLog], 0, func(segmentID, uint64) bool { return true })
		}
		lost = lost || err != nil
	}
	if lost {
		s.note("The write-ahead log could not be read whole. Commits of the last seconds before the node stopped " +
			"may be lost, with their ledger entries.")
	}
}

// dropUnreadable empties the slots of rows that cannot be decoded, and of all but one with the same key.
func (s *salvager) dropUnreadable(t *memory.Table) {
	seen := map[string]bool{}
	for id := memory.SlotID(t.End() - 1); id > 0; id-- {
		if !t.Exists(id) {
			continue
		}
		key, data := t.Row(id)
		_, _, err := s.options.Describe(t.Number, string(key), data)
		if err != nil {
			s.note("%v.", err)
		}
		if err == nil && !seen[string(key)] {
			seen[string(key)] = true
			continue
		}
		memory.Write(t, id, "", nil, [memory.HeadCount]uint64{})
	}
}
