package main

import (
	"net/http"

	"github.com/spf13/cobra"
)

func newUnmatchedCommand() *cobra.Command {
	export := newRemoteCommand("export", "Write the records to standard output", func(r *remote) error {
		_, err := r.export(r.get("export", "unmatched"))
		return err
	})
	remove := newRemoteCommand("delete", "Delete the records that were received before a time", func(r *remote) error {
		response, err := r.Do(r.cmd.Context(), r.request(http.MethodDelete, "unmatched"))
		if err != nil {
			return err
		}
		return response.Body.Close()
	})
	withQuery(remove, "before", "a `day` or a moment, such as 2026-03-31T12:00:00Z")
	cobra.CheckErr(remove.MarkFlagRequired("before"))
	return newCommandGroup("unmatched", "Export or delete accounting records of unknown subscribers", withFormat(export),
		remove)
}
