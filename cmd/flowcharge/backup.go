package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/steady"
	"github.com/flowcharge/flowcharge/store"
)

func newBackupCommand() *cobra.Command {
	var replace bool
	var folder string
	var keep uint
	cmd := newRemoteCommand("backup [FILE]", "Copy a running node's data into one file, or what is new into a folder",
		func(r *remote) (err error) {
			var made store.FolderBackup
			switch {
			case (len(r.args) == 0) == (folder == ""):
				return errors.New("name either the FILE to make, or a --folder of backups")
			case folder == "" && keep > 0:
				return errors.New("--keep goes with --folder")
			case folder == "":
				made, err = r.backUpToFile(r.args[0], replace)
			default:
				made, err = r.backUpToFolder(folder, int(keep))
			}
			if err != nil {
				return err
			}
			if made.Incomplete {
				return fmt.Errorf("%s was made, but %w", made.File, store.ErrRowsLost)
			}
			if _, err := r.call(r.request(http.MethodPut, "backup", "checked")); err != nil {
				r.note("note: the node has not noted this backup in its status: %v", err)
			}
			if r.json {
				return show.JSON(r.out, made)
			}
			fmt.Fprintf(r.out, "Wrote and checked %s, %s.\n", made.File, show.Quantity(uint64(made.Bytes), "octets"))
			return nil
		})
	cmd.ValidArgsFunction = nil
	cmd.Example = "  flowcharge backup flowcharge-$(date +%F).db\n" +
		"  flowcharge backup --folder /backups/flowcharge --keep 14"
	cmd.Flags().BoolVar(&replace, "replace", false, "replace FILE, once the new backup is whole")
	cmd.Flags().StringVar(&folder, "folder", "", "add a backup to this `folder`, and copy only the history that it lacks")
	cmd.Flags().UintVar(&keep, "keep", 0, "then keep only this `many` of the folder's backups; 0 is all")
	return cmd
}

func (r *remote) backUpToFile(path string, replace bool) (made store.FolderBackup, err error) {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return made, fmt.Errorf("%s is not a regular file: name the file to make, or give --folder", path)
	} else if err == nil && !replace {
		return made, fmt.Errorf("%s exists: name another file, or give --replace", path)
	}
	if made, err = r.download(path); err != nil {
		return made, fmt.Errorf("no backup was made: %w", err)
	}
	return made, nil
}

func (r *remote) backUpToFolder(folder string, keep int) (store.FolderBackup, error) {
	made, err := store.BackUpToFolder(folder, keep, func(has map[string]int64, w io.Writer) error {
		_, err := r.receive(withBody(r.request(http.MethodPost, "backup"), struct {
			Has map[string]int64 `json:"has"`
		}{has}), w)
		if err == nil && r.Incomplete {
			return store.ErrRowsLost
		}
		return err
	})
	switch {
	case err == nil:
		return made, nil
	case made.File == "":
		return made, fmt.Errorf("no backup was made: %w", err)
	}
	return made, fmt.Errorf("%s was made, but older backups could not be deleted: %w", made.File, err)
}

// receive copies a backup from the node, and shows its progress.
func (r *remote) receive(request client.Request, w io.Writer) (int64, error) {
	progress := show.StartProgress(r.cmd.ErrOrStderr(), "backing up")
	defer progress.Stop()
	body, err := r.Open(r.cmd.Context(), request)
	if err != nil {
		return 0, err
	}
	defer body.Close()
	size, err := io.Copy(io.MultiWriter(w, progress), body)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, errors.New("the node broke off: it has stopped, or its log gives the cause")
	}
	return size, err
}

// download gives the file its name only when it is whole, checked and on disk.
// One that lacks damaged rows gets a name of its own.
func (r *remote) download(path string) (made store.FolderBackup, err error) {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".incomplete-")
	if err != nil {
		return made, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	size, err := r.receive(r.get("backup"), &steady.File{File: file})
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return made, err
	}
	if err := store.CheckBackup(file.Name()); err != nil {
		return made, fmt.Errorf("the node's data: %w", err)
	}
	if r.Incomplete {
		path += ".partial"
	}
	return store.FolderBackup{File: path, Bytes: size, Incomplete: r.Incomplete}, steady.Rename(file.Name(), path)
}

func newRestoreCommand() *cobra.Command {
	var data string
	var replace bool
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup into the data folder of a stopped node",
		Long: "Put a backup into the data folder of a stopped node, once it has passed its audit. A folder of\n" +
			"backups stands for its newest.\n" +
			"For PostgreSQL, restore into a spare folder and migrate from there.",
		Example: "  flowcharge restore flowcharge-2026-03-01.db --data ./data",
		Args:    argumentsOf("restore FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if target, err := storeAt("--data", data); err != nil || target.URL != "" {
				return errors.New("--data needs a folder; for PostgreSQL, restore into a spare one and migrate from there")
			}
			progress := show.StartProgress(cmd.ErrOrStderr(), "restoring")
			audit, err := store.Restore(cmd.Context(), args[0], data, replace)
			progress.Stop()
			if audit != nil {
				printAudit(cmd.OutOrStdout(), audit)
			}
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%w: --replace keeps it under another name, and puts the backup in its place", err)
			}
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Restored into %s.\n", data)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&data, "data", "data", "the data `folder`, made if it does not exist")
	cmd.Flags().BoolVar(&replace, "replace", false, "set the folder's present data file aside")
	return cmd
}
