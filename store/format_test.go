package store_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

var update = flag.Bool("update", false, "write the sample file of the present format; never for a format that has "+
	"been released")

// sample is what a sample file was given. A field that a later format adds is zero in it.
type sample struct {
	Account     *ocs.Account
	Live, Ended *store.Session
	Document    store.Document
	Entry       ocs.Entry
	Usage       ocs.UsageRecord
	Recent      store.Recent
}

// sampleCommits is enough for a checkpoint, a journal after it, and records that have and have not been flushed.
const sampleCommits = 300

// sampleNumbers gives the sessions their request numbers, which JSON leaves out.
func (s *sample) sampleNumbers() {
	s.Live.Numbers, s.Ended.Numbers = store.Numbers{}, store.Numbers{}
	for _, n := range []uint32{0, 1, 2, 7} {
		s.Live.Numbers.Add(n)
	}
}

// TestEveryFormatOpens reads a file of each format, as the release of that format wrote it.
func TestEveryFormatOpens(t *testing.T) {
	name := func(version int) string { return fmt.Sprintf("testdata/format-%d", version) }
	if *update {
		writeSample(t, name(layout.Format))
	}
	for version := 1; version <= layout.Format; version++ {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			// A sample is a backup. From format 2 there is also the folder of a node that has died.
			for _, files := range [][]string{{".db"}, {"-killed.db", "-killed.db.wal"}}[:min(version, 2)] {
				f, want := readSample(t, name(version), files)
				want.check(f)
				want.check(f.startOnBackup())
				f.addAccounts("later")
				f.crash()
				want.check(f)
			}
		})
	}
}

func (s *sample) check(f *fixture) {
	f.view(func(tx *store.Tx) {
		got := sample{
			Account: tx.AccountOf(s.Account.Identities[1]), Live: tx.Session(s.Live.Key), Ended: tx.Session(s.Ended.Key),
		}
		got.Document, _ = tx.Document(store.Receipts, s.Document.Key)
		equal(f.t, "records", got, sample{Account: s.Account, Live: s.Live, Ended: s.Ended, Document: s.Document})
		equal(f.t, "recent history", *tx.Recent("recent"), s.Recent)
		for _, n := range []uint32{0, sampleCommits - 1} {
			result, answer, _ := tx.Recall(s.Live.Key, n)
			equal(f.t, "answer", fmt.Sprint(result, " ", string(answer)), fmt.Sprint("2001 answer ", n))
		}
	})
	equal(f.t, "ledger", f.ledger(store.Query{Account: s.Account.ID}), slices.Repeat([]ocs.Entry{s.Entry}, sampleCommits))
	equal(f.t, "usage", f.usage(store.Query{}), slices.Repeat([]ocs.UsageRecord{s.Usage}, sampleCommits))
}

func readSample(t *testing.T, name string, files []string) (*fixture, *sample) {
	var s sample
	text, err := os.ReadFile(name + ".json")
	must(t, err)
	must(t, json.Unmarshal(text, &s))
	s.sampleNumbers()
	o := inFolder(t)
	for i, suffix := range files {
		unpacker, err := gzip.NewReader(bytes.NewReader(readFile(t, name+suffix+".gz")))
		must(t, err)
		content, err := io.ReadAll(unpacker)
		must(t, err)
		must(t, os.WriteFile([]string{dataFile(o), logFile(o)}[i], content, 0o600))
	}
	return open(t, o), &s
}

func writeSample(t *testing.T, name string) {
	f, s := open(t, inFolder(t)), filled[sample](&filler{t: t})
	s.Entry.Account, s.Usage.Account, s.Ended.State = s.Account.ID, s.Account.ID, store.Ended
	s.sampleNumbers()
	text, err := json.Marshal(s)
	must(t, err)
	f.do(func(tx *store.Tx) {
		tx.AddAccount(s.Account)
		tx.AddSession(s.Live)
		tx.AddSession(s.Ended)
		tx.PutDocument(store.Receipts, s.Document)
		*tx.Recent("recent") = s.Recent
	})
	for n := range uint32(sampleCommits) {
		if n == sampleCommits-10 {
			f.options.Eager = false
			f.reopen()
		}
		f.do(func(tx *store.Tx) {
			tx.Account(s.Account.ID)
			tx.Post(s.Entry)
			tx.Record(s.Usage)
			tx.Remember(s.Live.Key, n, 2001, fmt.Append(nil, "answer ", n))
		})
	}
	pack := func(suffix string, file io.WriterTo) error {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := file.WriteTo(packer)
		return errors.Join(err, packer.Close(), os.WriteFile(name+suffix+".gz", packed.Bytes(), 0o644))
	}
	must(t, f.Backup(ctx, func(_ int64, file io.WriterTo) error { return pack(".db", file) }))
	f.kill()
	must(t, pack("-killed.db", bytes.NewReader(readFile(t, dataFile(f.options)))))
	must(t, pack("-killed.db.wal", bytes.NewReader(readFile(t, logFile(f.options)))))
	must(t, os.WriteFile(name+".json", append(text, '\n'), 0o644))
}
