package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

// payment is the body of a top-up, an adjustment or a purchase.
type payment struct {
	Amount string `json:"amount,omitzero"`
	Bundle string `json:"bundle,omitzero"`
	Note   string `json:"note,omitzero"`
	Reason string `json:"reason,omitzero"`
}

// newPaymentCommand always sends an idempotency key, so that a payment whose answer was lost can be sent again.
func newPaymentCommand(use, short, path string, body func(args []string) payment) *cobra.Command {
	var key string
	cmd := newRemoteCommand(use, short, func(r *remote) error {
		request := withBody(r.request(http.MethodPost, "accounts", r.args[0], path), body(r.args))
		request.Key = cmp.Or(key, rand.Text())
		err := r.print(request, printEntry)
		if p, refused := errors.AsType[*client.Problem](err); err != nil &&
			(!refused || p.Status >= http.StatusInternalServerError) {
			return fmt.Errorf("%w\nTo try again without paying twice, add --key %s", err, request.Key)
		}
		return err
	})
	cmd.Flags().StringVar(&key, "key", "", "take effect once for this `key`, such as a receipt number, however "+
		"often it is run")
	return cmd
}

func printEntry(w io.Writer, e show.Record) {
	fmt.Fprintf(w, "%s: %s of %s in ledger entry %s left a balance of %s\n", e.Text("account"), e.Text("kind"),
		e.Money("amount"), e.Text("number"), e.Money("balance"))
}

func newTopUpCommand() *cobra.Command {
	var note string
	cmd := newPaymentCommand("topup ACCOUNT AMOUNT", "Credit an account", "topups", func(args []string) payment {
		return payment{Amount: args[1], Note: note}
	})
	cmd.Aliases, cmd.Example = []string{"top-up"}, "  flowcharge account topup msisdn:15550100001 10.00 --key till2-0417"
	cmd.Flags().StringVar(&note, "note", "", "`text` for the ledger")
	return cmd
}

func newAdjustCommand() *cobra.Command {
	var p payment
	cmd := newPaymentCommand("adjust ACCOUNT", "Correct a balance, up or down, with a reason", "adjustments",
		func([]string) payment { return p })
	cmd.Example = `  flowcharge account adjust alice --amount -2.50 --reason "top-up keyed twice"`
	cmd.Flags().StringVar(&p.Amount, "amount", "", "the `amount` to add; a negative one takes money away")
	cmd.Flags().StringVar(&p.Reason, "reason", "", "`text` for the ledger")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("amount"), cmd.MarkFlagRequired("reason")))
	return cmd
}

func newBuyCommand() *cobra.Command {
	return newPaymentCommand("buy ACCOUNT BUNDLE", "Buy a bundle from the account's funds", "bundles",
		func(args []string) payment { return payment{Bundle: args[1]} })
}

func newRenewCommand() *cobra.Command {
	return newRemoteCommand("renew ACCOUNT BUNDLE_ID on|off", "Say whether a bundle that the account holds renews itself",
		func(r *remote) error {
			if r.args[2] != "on" && r.args[2] != "off" {
				return fmt.Errorf("say on or off, not %q", r.args[2])
			}
			if _, err := r.call(withBody(r.request(http.MethodPatch, "accounts", r.args[0], "bundles", r.args[1]),
				map[string]bool{"renew": r.args[2] == "on"})); err != nil {
				return err
			}
			return r.print(r.get("accounts", r.args[0]), printAccount)
		})
}

func newRedeemCommand() *cobra.Command {
	return newRemoteCommand("redeem ACCOUNT CODE", "Top an account up with a voucher", func(r *remote) error {
		return r.print(withBody(r.request(http.MethodPost, "accounts", r.args[0], "vouchers"),
			map[string]string{"code": r.args[1]}), printEntry)
	})
}
