package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/steady"
	"github.com/flowcharge/flowcharge/store"
)

func newBackupCommand() *cobra.Command {
	var replace bool
	cmd := newRemoteCommand("backup FILE", "Copy all of a running node's data into one file", func(r *remote) error {
		path := r.args[0]
		if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a regular file: name the file to make", path)
		} else if err == nil && !replace {
			return fmt.Errorf("%s exists: name another file, or give --replace", path)
		}
		size, err := r.download(path)
		switch {
		case err != nil:
			return fmt.Errorf("no backup was made: %w", err)
		case r.json:
			return show.JSON(r.out, struct {
				File  string `json:"file"`
				Bytes int64  `json:"bytes"`
			}{path, size})
		}
		fmt.Fprintf(r.out, "Wrote and checked %s, %s.\n", path, show.Quantity(uint64(size), "octets"))
		return nil
	})
	cmd.ValidArgsFunction = nil
	cmd.Example = "  flowcharge backup flowcharge-$(date +%F).db"
	cmd.Flags().BoolVar(&replace, "replace", false, "replace FILE, once the new backup is whole")
	return cmd
}

// download gives the file its name only when it is whole, checked and on disk.
func (r *remote) download(path string) (int64, error) {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".incomplete-")
	if err != nil {
		return 0, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	progress := show.StartProgress(r.cmd.ErrOrStderr(), "backing up")
	defer progress.Stop()
	body, err := r.Open(r.cmd.Context(), r.get("backup"))
	if err != nil {
		return 0, err
	}
	defer body.Close()
	size, err := io.Copy(io.MultiWriter(&steady.File{File: file}, progress), body)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, errors.New("the node broke off: it has stopped, or its log gives the cause")
	}
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return 0, err
	}
	if err := store.CheckBackup(file.Name()); err != nil {
		return 0, fmt.Errorf("the node's data: %w", err)
	}
	return size, steady.Rename(file.Name(), path)
}

func newRestoreCommand() *cobra.Command {
	var data string
	var replace bool
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup into the data folder of a stopped node",
		Long: "Put a backup into the data folder of a stopped node, once it has passed its audit.\n" +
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
