package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newVoucherCommand() *cobra.Command {
	columns := []show.Column{show.Text("id").As("batch"), show.Money("amount"), show.Number("count"),
		show.Number("redeemed"),
		show.Time("created"), show.Time("expires"), show.Text("void"), show.Text("actor").As("by"), show.Text("note")}
	return newCommandGroup("voucher", "Make, list and withdraw batches of vouchers",
		newVoucherCreateCommand(),
		newListCommand("list", "List the batches", func(r *remote) client.Request { return r.get("vouchers") }, columns...),
		newRemoteCommand("void BATCH", "Withdraw the vouchers of a batch that are still unused", func(r *remote) error {
			return r.print(r.request(http.MethodDelete, "vouchers", r.args[0]),
				func(w io.Writer, b show.Record) { show.Fields(w, b, columns...) })
		}))
}

func newVoucherCreateCommand() *cobra.Command {
	var batch struct {
		Amount  string `json:"amount"`
		Count   int    `json:"count"`
		Expires string `json:"expires"`
		Note    string `json:"note"`
	}
	cmd := newRemoteCommand("create", "Make a batch, and write its codes to standard output as CSV",
		func(r *remote) error {
			return r.print(withBody(r.request(http.MethodPost, "vouchers"), batch), func(w io.Writer, b show.Record) {
				id, amount, expires := b.Text("id"), b.Money("amount"), b.Text("expires")
				fmt.Fprintln(w, "serial,code,amount,expires")
				for i, code := range show.Get[[]string](b, "codes") {
					fmt.Fprintf(w, "%s-%d,%s,%s,%s\n", id, i+1, code, amount, expires)
				}
				r.note("Batch %s. Keep these codes safe: the node stores only their hashes.", id)
			})
		})
	cmd.Example = "  flowcharge voucher create --amount 5 --count 200 --expires 2027-12-31 > cards.csv"
	cmd.Flags().StringVar(&batch.Amount, "amount", "", "the `amount` that each is worth")
	cmd.Flags().IntVar(&batch.Count, "count", 1, "how `many` to make")
	cmd.Flags().StringVar(&batch.Expires, "expires", "", "the last `day` on which they are valid")
	cmd.Flags().StringVar(&batch.Note, "note", "", "`text` to know the batch by")
	cobra.CheckErr(cmd.MarkFlagRequired("amount"))
	return cmd
}
