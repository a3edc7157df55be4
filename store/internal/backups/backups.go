// Package backups keeps backups in a folder. Each is a file with live state, and all
// share one folder of sealed history.
package backups

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/history"
)

// A backup's name has its number, which orders backups whatever the clock said, and then its time.
const (
	nameFormat = "backup-%06d-%s"
	timeLayout = "20060102T150405Z.db"
)

type backup struct {
	path   string
	number int
	taken  time.Time
}

// list gives a folder's backups, oldest first.
func list(dir string) (all []backup) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has none
	for _, entry := range entries {
		b := backup{path: filepath.Join(dir, entry.Name())}
		var stamp string
		_, err := fmt.Sscanf(entry.Name(), strings.Replace(nameFormat, "%06d", "%d", 1), &b.number, &stamp)
		if err != nil {
			continue
		}
		if b.taken, err = time.Parse(timeLayout, stamp); err == nil {
			all = append(all, b)
		}
	}
	slices.SortFunc(all, func(a, b backup) int { return a.number - b.number })
	return all
}

// Newest gives the newest backup of a folder, or zeros.
func Newest(dir string) (path string, taken time.Time) {
	all := list(dir)
	if len(all) == 0 {
		return "", time.Time{}
	}
	return all[len(all)-1].path, all[len(all)-1].taken
}

// addition is one backup that is being added to a folder.
type addition struct {
	dir, history string
	// incoming holds files until they are whole.
	incoming string
	received int64
}

// Add takes a backup from a source, and gives its path and how many bytes came. It then asks how many to keep.
func Add(dir string, keep func() int, source func(has map[string]int64, w io.Writer) error) (string, int64, error) {
	if disk.Exists(filepath.Join(dir, folder.FileName)) {
		return "", 0, fmt.Errorf("%s is a data folder: name another for backups", dir)
	}
	a := addition{dir: dir, history: filepath.Join(dir, folder.FileName+folder.HistorySuffix)}
	a.incoming = filepath.Join(dir, "incomplete")
	unlock, err := folder.Lock(a.incoming)
	if err != nil {
		return "", 0, err
	}
	defer os.RemoveAll(a.incoming)
	defer unlock()
	if err := disk.MakeFolder(a.history, false); err != nil {
		return "", 0, err
	}
	began := time.Now().UTC()
	if err := a.receiveFrom(source); err != nil {
		return "", 0, err
	}
	path, err := a.accept(began)
	if err != nil {
		return "", 0, err
	}
	return path, a.received, a.trim(keep())
}

func (a *addition) sealedSizes() (map[string]int64, error) {
	entries, err := os.ReadDir(a.history)
	sizes := map[string]int64{}
	for _, entry := range entries {
		if _, _, ok := history.Parse(entry.Name()); !ok {
			continue
		}
		if info, err := entry.Info(); err == nil {
			sizes[entry.Name()] = info.Size()
		}
	}
	return sizes, err
}

func (a *addition) receiveFrom(source func(has map[string]int64, w io.Writer) error) error {
	has, err := a.sealedSizes()
	if err != nil {
		return err
	}
	a.scrub(has)
	in, out := io.Pipe()
	sent := make(chan error, 1)
	go func() {
		err := source(has, out)
		_ = out.CloseWithError(err) // it gives no error of its own
		sent <- err
	}()
	if err = a.receive(tar.NewReader(in)); err == nil {
		_, err = io.Copy(io.Discard, in)
	}
	_ = in.CloseWithError(err)
	return cmp.Or(err, <-sent)
}

// receive keeps each sealed file as soon as it is whole, so a backup that breaks off need not copy it again.
func (a *addition) receive(archive *tar.Reader) error {
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		_, _, isSealed := history.Parse(header.Name)
		if !isSealed && header.Name != folder.FileName {
			return fmt.Errorf("the backup has a part %.80q, which is not Flowcharge's", header.Name)
		}
		path := filepath.Join(a.incoming, header.Name)
		if err := disk.Copy(path, archive, false); err != nil {
			return err
		}
		a.received += header.Size
		own := filepath.Join(a.history, header.Name)
		if !isSealed || !isBetter(path, own) {
			continue
		}
		if err := os.Rename(path, own); err != nil {
			return err
		}
	}
}

// accept checks the live state that has come, and gives it its name.
func (a *addition) accept(taken time.Time) (string, error) {
	live := filepath.Join(a.incoming, folder.FileName)
	if err := bolt.Check(live); err != nil {
		return "", fmt.Errorf("the node's data: %w", err)
	}
	number := 1
	if all := list(a.dir); len(all) > 0 {
		number = all[len(all)-1].number + 1
	}
	path := filepath.Join(a.dir, fmt.Sprintf(nameFormat, number, taken.Format(timeLayout)))
	if err := disk.SyncFolder(a.history); err != nil {
		return "", err
	}
	return path, errors.Join(os.Rename(live, path), disk.SyncFolder(a.dir))
}

// trim deletes the oldest backups, and then the sealed files that no other needs.
func (a *addition) trim(keep int) error {
	all := list(a.dir)
	if keep <= 0 || len(all) <= keep {
		return nil
	}
	for _, b := range all[:len(all)-keep] {
		if err := os.Remove(b.path); err != nil {
			return err
		}
	}
	unneeded, err := a.sealedSizes()
	if err != nil {
		return err
	}
	// Any other file may be a backup that has been renamed to keep it.
	entries, err := os.ReadDir(a.dir)
	for _, entry := range entries {
		path := filepath.Join(a.dir, entry.Name())
		names, unreadable := bolt.SealedFilesOf(path)
		if unreadable != nil && slices.ContainsFunc(all, func(b backup) bool { return b.path == path }) {
			return err // nobody knows what it needs, until it is deleted in its turn
		}
		for _, name := range names {
			delete(unneeded, name)
		}
	}
	for name := range unneeded {
		if err == nil {
			err = os.Remove(filepath.Join(a.history, name))
		}
	}
	return err
}
