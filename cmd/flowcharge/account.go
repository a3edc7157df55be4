package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newAccountCommand() *cobra.Command {
	cmd := newCommandGroup("account", "Find, make and change accounts, and move their money",
		newAccountListCommand("list", "List accounts"),
		newAccountListCommand("search TEXT", "Find accounts by part of an id, name or number, or by a bearer's address"),
		newRemoteCommand("show ACCOUNT", "Show an account with its bundles", func(r *remote) error {
			return r.print(r.get("accounts", r.args[0]), printAccount)
		}),
		newAccountCreateCommand(), newAccountSetCommand(), newSwapCommand(),
		newStatusChangeCommand("bar", "barred", "Refuse an account service, and end its sessions"),
		newStatusChangeCommand("unbar", "active", "Serve a barred or closed account again"),
		newStatusChangeCommand("close", "closed", "End an account's service and free its SIMs; its ledger stays"),
		newTopUpCommand(), newAdjustCommand(), newBuyCommand(), newRenewCommand(), newRedeemCommand(),
		newLedgerListCommand("ledger ACCOUNT", "List an account's ledger, newest first"),
		newUsageListCommand("usage ACCOUNT", "List an account's usage records, newest first"),
		newStatementCommand(), newImportCommand(), newAccountExportCommand(),
	)
	cmd.Long = cmd.Short + ".\n\nAn ACCOUNT is an id, or an identity such as msisdn:15550100001."
	return cmd
}

func newAccountListCommand(use, short string) *cobra.Command {
	identities := show.Column{Title: "identities", Value: func(a show.Record) string {
		if all := show.Get[[]string](a, "identities"); len(all) > 2 {
			return show.Safe(fmt.Sprintf("%s, %s and %d more", all[0], all[1], len(all)-2))
		}
		return a.Text("identities")
	}}
	cmd := newListCommand(use, short, func(r *remote) client.Request {
		request := r.get("accounts")
		request.Query["q"] = strings.Join(r.args, "")
		return request
	}, show.Text("id"), show.Text("name"), show.Text("plan"), show.Text("status"), show.Money("balance"),
		show.Money("reserved"), show.Number("sessions"), identities)
	return withQuery(cmd, "plan", "only accounts on this `plan`", "status",
		"only accounts with this `status`: active, barred or closed")
}

func printAccount(w io.Writer, a show.Record) {
	show.Fields(w, a, show.Text("id"), show.Text("name"), show.Text("status"), show.Text("plan"), show.Text("identities"),
		show.Text("currency"),
		show.Money("balance"), show.Money("reserved"), show.Money("credit_limit"), show.Money("available"),
		show.Number("sessions"), show.Time("created"))
	size := func(name string) show.Column {
		return show.Column{Title: name, Right: true, Value: func(b show.Record) string {
			return show.Quantity(show.Get[uint64](b, name), b.Text("unit"))
		}}
	}
	show.Section(w, "Bundles", show.Get[[]show.Record](a, "bundles"), show.Number("id"), show.Text("bundle"), size("left"),
		size("size"), show.Time("expires"), show.Text("renew"))
}

// accountChange is the body of a PUT or PATCH.
type accountChange struct {
	Plan        string   `json:"plan,omitzero"`
	Name        *string  `json:"name,omitzero"`
	Status      string   `json:"status,omitzero"`
	CreditLimit string   `json:"credit_limit,omitzero"`
	Add         []string `json:"add_identities,omitzero"`
	Remove      []string `json:"remove_identities,omitzero"`
}

// newAccountChangeCommand gives run what the flags say of the account.
func newAccountChangeCommand(
	use, short string, run func(*remote, *accountChange) error,
) (*cobra.Command, *accountChange) {
	var name string
	var imsis, msisdns []string
	change := &accountChange{}
	cmd := newRemoteCommand(use, short, func(r *remote) error {
		if r.cmd.Flags().Changed("name") {
			change.Name = &name
		}
		for _, imsi := range imsis {
			change.Add = append(change.Add, "imsi:"+imsi)
		}
		for _, msisdn := range msisdns {
			change.Add = append(change.Add, "msisdn:"+msisdn)
		}
		return run(r, change)
	})
	cmd.Flags().StringVar(&change.Plan, "plan", "", "the `plan`")
	cmd.Flags().StringVar(&name, "name", "", "the subscriber's `name`")
	cmd.Flags().StringVar(&change.CreditLimit, "credit-limit", "", "the `amount` by which the balance may fall below zero")
	cmd.Flags().StringSliceVar(&imsis, "imsi", nil, "add this `IMSI`; may be repeated")
	cmd.Flags().StringSliceVar(&msisdns, "msisdn", nil, "add this phone `number`, country code first; may be repeated")
	cmd.Flags().StringArrayVar(&change.Add, "identity", nil,
		"add this `KIND:VALUE`, such as sip:alice@example.net; may be repeated")
	completeFlag(cmd, "plan")
	return cmd, change
}

func newAccountCreateCommand() *cobra.Command {
	cmd, _ := newAccountChangeCommand("create ID", "Make an account", func(r *remote, change *accountChange) error {
		_, err := r.call(r.get("accounts", r.args[0]))
		if err == nil {
			return fmt.Errorf("account %q exists: change it with flowcharge account set", r.args[0])
		}
		if p, ok := errors.AsType[*client.Problem](err); !ok || p.Status != http.StatusNotFound {
			return err
		}
		return r.print(withBody(r.request(http.MethodPut, "accounts", r.args[0]), change), printAccount)
	})
	cmd.Example = "  flowcharge account create alice --plan payg --imsi 001010000000001 --msisdn 15550100001"
	return cmd
}

func patchAccount(r *remote, change *accountChange) error {
	return r.print(withBody(r.request(http.MethodPatch, "accounts", r.args[0]), change), printAccount)
}

func newAccountSetCommand() *cobra.Command {
	cmd, change := newAccountChangeCommand("set ACCOUNT", "Change an account's plan, name, credit limit or SIMs",
		patchAccount)
	cmd.Flags().StringArrayVar(&change.Remove, "remove", nil,
		"remove this `KIND:VALUE`, such as imsi:001010000000001; may be repeated")
	return cmd
}

func newSwapCommand() *cobra.Command {
	return newRemoteCommand("swap-sim ACCOUNT OLD_IMSI NEW_IMSI", "Replace a SIM, and end the old one's sessions",
		func(r *remote) error {
			imsi := func(arg string) []string { return []string{"imsi:" + strings.TrimPrefix(arg, "imsi:")} }
			return patchAccount(r, &accountChange{Remove: imsi(r.args[1]), Add: imsi(r.args[2])})
		})
}

func newStatusChangeCommand(name, status, short string) *cobra.Command {
	return newRemoteCommand(name+" ACCOUNT", short, func(r *remote) error {
		return patchAccount(r, &accountChange{Status: status})
	})
}
