package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newLedgerCommand() *cobra.Command {
	return newCommandGroup("ledger", "List or export every movement of money",
		newLedgerListCommand("list [ACCOUNT]", "List ledger entries: all, oldest first, or an account's, newest first"),
		newRecordExportCommand("ledger"))
}

func newUsageCommand() *cobra.Command {
	return newCommandGroup("usage", "List or export usage records",
		newUsageListCommand("list [ACCOUNT]", "List usage records: all, oldest first, or an account's, newest first"),
		newRecordExportCommand("usage"))
}

// listingOf asks for a listing, of one account if the command has an argument.
func listingOf(kind string) func(*remote) client.Request {
	return func(r *remote) client.Request {
		request := r.get(kind)
		request.Query["account"] = strings.Join(r.args, "")
		return request
	}
}

func newLedgerListCommand(use, short string) *cobra.Command {
	return withPeriod(newListCommand(use, short, listingOf("ledger"),
		show.Time("time"), show.Text("account"), show.Number("number").As("no"), show.Text("kind"), show.Money("amount"),
		show.Money("balance"), show.Money("unpaid"),
		show.Number("rating_group").As("group"), show.Units("units"), show.Text("bundle"), show.Text("for"),
		show.Text("actor").As("by"), show.Text("note")))
}

func newUsageListCommand(use, short string) *cobra.Command {
	return withPeriod(newListCommand(use, short, listingOf("usage"),
		show.Time("start"), show.Time("end"), show.Text("account"), show.Number("rating_group").As("group"),
		show.Units("").As("used"),
		show.Money("charged"), show.Money("written_off"), show.Text("sponsor"), show.Text("cause"),
		show.Text("uncharged"), show.Text("apn"), show.Text("plmn"), show.Text("rat")))
}
