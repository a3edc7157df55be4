package main

import (
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func withFormat(cmd *cobra.Command) *cobra.Command {
	return withQuery(cmd, "format", "`csv` (the default) or jsonl, which --json also gives")
}

// export copies a stream to standard output, and gives its trailer.
func (r *remote) export(request client.Request) (http.Header, error) {
	if r.json {
		request.Query["format"] = "jsonl"
	}
	progress := show.StartProgress(r.cmd.ErrOrStderr(), "exporting")
	defer progress.Stop()
	response, err := r.Do(r.cmd.Context(), request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.MultiWriter(r.out, progress), response.Body); err != nil {
		return nil, fmt.Errorf("the export broke off, so what was written is not the whole: %w", err)
	}
	return response.Trailer, nil
}

func newAccountExportCommand() *cobra.Command {
	var full bool
	cmd := newRemoteCommand("export", "Write all accounts to standard output, as CSV that import reads",
		func(r *remote) error {
			request := r.get("export", "accounts")
			request.Query["full"] = strconv.FormatBool(full)
			trailer, err := r.export(request)
			if n, _ := strconv.Atoi(trailer.Get("Flowcharge-Omitted")); n > 0 {
				r.note("note: --full adds the name, status, credit limit or further identity that %d of the accounts have", n)
			}
			return err
		})
	cmd.Flags().BoolVar(&full, "full", false, "add the columns name, status, credit_limit and identity")
	return withFormat(cmd)
}

func newRecordExportCommand(kind string) *cobra.Command {
	cmd := newRemoteCommand("export", "Write a period's records to standard output", func(r *remote) error {
		_, err := r.export(r.get("export", kind))
		return err
	})
	cmd.Example = fmt.Sprintf("  flowcharge %s export --period 2026-03 > march.csv", kind)
	return withFormat(withPeriod(withQuery(cmd, "account", "only this `account`")))
}
