package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newStatusCommand() *cobra.Command {
	return newRemoteCommand("status", "Show how the node is", func(r *remote) error {
		return r.print(r.get("status"), func(w io.Writer, s show.Record) {
			show.Fields(w, s, show.Text("origin_host"), show.Text("version"), show.Time("started"), show.Text("ready"),
				show.Text("problem"),
				show.Number("peers"), show.Number("accounts"), show.Number("sessions"), show.Number("webhook_queue"),
				show.Number("unmatched_records"), show.Number("importing"), show.Time("last_backup"))
			show.Section(w, "Damaged", show.Get[[]show.Record](s, "damaged"), show.Text("of"), show.Text("place"),
				show.Number("records"), show.Time("until"))
		})
	})
}

func newPeersCommand() *cobra.Command {
	return newListCommand("peers", "List the gateways and other Diameter peers",
		func(r *remote) client.Request { return r.get("peers") },
		show.Text("host"), show.Text("state"), show.Text("transport"), show.Text("address"), show.Text("product"),
		show.Text("applications"),
		show.Time("since"), show.Number("requests"), show.Number("shed"), show.Text("problem"))
}

func newCatalogCommand() *cobra.Command {
	return newRemoteCommand("catalog", "Show the plans and bundles that are on sale", func(r *remote) error {
		valid := show.Column{Title: "valid for", Right: true, Value: func(b show.Record) string {
			return fmt.Sprintf("%.4g days", show.Get[float64](b, "valid_seconds")/86400)
		}}
		return r.print(r.get("catalog"), func(w io.Writer, c show.Record) {
			show.Fields(w, c, show.Text("currency"), show.Text("time_zone"), show.Text("plans"))
			show.Section(w, "Bundles", show.Get[[]show.Record](c, "bundles"), show.Text("name"), show.Money("price"),
				show.Number("size"), valid, show.Text("renew"))
		})
	})
}

func newReloadCommand() *cobra.Command {
	return newRemoteCommand("reload", "Make the node read its configuration again, without dropping a session",
		func(r *remote) error {
			return r.print(r.request(http.MethodPost, "reload"), func(w io.Writer, answer show.Record) {
				for _, warning := range show.Get[[]string](answer, "warnings") {
					r.note("warning: %s", warning)
				}
				fmt.Fprintln(w, "The configuration is in force.")
			})
		})
}
