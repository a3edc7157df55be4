package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newExplainCommand() *cobra.Command {
	cmd := newRemoteCommand("explain ACCOUNT", "Say which rules and prices a bearer would get, and why, without charging",
		func(r *remote) error {
			return r.print(r.get("accounts", r.args[0], "explain"), printExplanation)
		})
	cmd.Long = cmd.Short + ".\n\nA fact that is left out is unknown, as when a gateway does not send it; an unknown " +
		"network counts as home."
	cmd.Example = "  flowcharge explain alice --plmn 20801 --rat eutran"
	return withQuery(cmd,
		"apn", "the access point's `name`", "plmn", "the serving network's `MCCMNC`", "rat",
		"the access `technology`, such as utran or eutran",
		"sgsn", "the serving node's `address`", "traffic-class", "the QoS traffic `class`", "qci", "the bearer's `QCI`",
		"terminal", "the `IMEI`", "bearer-usage", "the `usage`: general or ims_signalling", "tft",
		"a packet `filter` of the bearer",
		"service-id", "the Service-Identifier's `number`", "af-event", "an application `event` in force",
		"at", "the `moment`, such as 2026-03-31T23:30:00+02:00, if not now")
}

func printExplanation(w io.Writer, x show.Record) {
	show.Fields(w, x, show.Text("account"), show.Text("status"), show.Text("plan"), show.Money("available"),
		show.Text("currency"), show.Time("at"), show.Text("roaming"))
	show.Section(w, "Rules", show.Get[[]show.Record](x, "rules"),
		show.Text("name"), show.Text("installed"), show.Text("charging"), show.Number("rating_group").As("group"),
		show.Text("why"))
	for _, g := range show.Get[[]show.Record](x, "rating_groups") {
		fmt.Fprintf(w, "\nGroup %s %s: %s; grant: %s; when empty: %s\n",
			g.Text("rating_group"), g.Text("name"), cmp.Or(g.Text("price"), "no price"), cmp.Or(g.Text("grant"), "none"),
			g.Text("on_empty"))
		for _, why := range show.Get[[]string](g, "why") {
			fmt.Fprintf(w, "  %s\n", show.Safe(why))
		}
	}
}
