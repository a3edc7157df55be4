package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newReportCommand() *cobra.Command {
	report := func(name, short string, forPeople func(io.Writer, show.Record)) *cobra.Command {
		return withPeriod(newRemoteCommand(name, short, func(r *remote) error {
			return r.print(r.get("reports", name), forPeople)
		}))
	}
	return newCommandGroup("report", "Sum the ledger for a period",
		report("revenue", "Show what was charged, by item and by day", printRevenue),
		report("settlement", "Show what sponsors paid and what partners are owed", printSettlement))
}

func newStatementCommand() *cobra.Command {
	cmd := newRemoteCommand("statement ACCOUNT", "Show an account's charges and amount due for a period",
		func(r *remote) error {
			return r.print(r.get("accounts", r.args[0], "statement"), printStatement)
		})
	cmd.Example = "  flowcharge account statement acme --period 2026-03"
	return withPeriod(cmd)
}

func printHeading(w io.Writer, r show.Record, fields ...show.Column) {
	if !show.Get[bool](r, "complete") {
		fmt.Fprint(w, "The period starts before records.keep_ledger does, so entries may be missing.\n\n")
	}
	show.Fields(w, r, append([]show.Column{show.Text("from"), show.Text("to").As("before"), show.Text("currency")},
		fields...)...)
}

func printCharges(w io.Writer, r show.Record) {
	show.Section(w, "Charges", show.Get[[]show.Record](r, "lines"), show.Text("kind"), show.Text("item"),
		show.Number("entries"), show.Units("units"), show.Money("amount"))
}

func printRevenue(w io.Writer, r show.Record) {
	totals := []show.Column{
		show.Money("revenue"), show.Money("top_ups").As("top-ups"), show.Money("adjustments"), show.Money("written_off"),
	}
	printHeading(w, r, totals...)
	printCharges(w, r)
	show.Section(w, "Days", show.Get[[]show.Record](r, "days"),
		append([]show.Column{show.Text("date"), show.Units("").As("volume")}, totals...)...)
}

func printSettlement(w io.Writer, r show.Record) {
	printHeading(w, r)
	sponsors, partners := show.Get[[]show.Record](r, "sponsors"), show.Get[[]show.Record](r, "partners")
	show.Section(w, "Sponsors", sponsors, show.Text("account"), show.Number("entries"), show.Units("units"),
		show.Money("charged"), show.Money("written_off"))
	show.Section(w, "Partners", partners, show.Text("partner"), show.Number("entries"), show.Money("charged"),
		show.Money("share").As("owed"))
	if len(sponsors)+len(partners) == 0 {
		fmt.Fprintln(w, "\nNothing was sponsored or shared.")
	}
}

func printStatement(w io.Writer, r show.Record) {
	printHeading(w, r, show.Text("account"), show.Text("name"), show.Money("credit_limit"), show.Money("opening_balance"),
		show.Money("payments"),
		show.Money("adjustments"), show.Money("charges"), show.Money("closing_balance"), show.Money("amount_due"))
	printCharges(w, r)
}
