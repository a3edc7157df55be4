package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/store"
)

func newAuditCommand() *cobra.Command {
	var data string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Check each balance against its ledger, and each reservation against its sessions",
		Long: "Check each balance against its ledger, and each reservation against its sessions, and look for damage\n" +
			"in all history. The node goes on charging meanwhile. The exit status is 0 only if everything agrees.",
		Example: "  flowcharge audit\n  flowcharge audit --data ./data",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			progress := show.StartProgress(cmd.ErrOrStderr(), "auditing")
			audit, err := runAudit(cmd, data)
			switch progress.Stop(); {
			case err != nil:
				return err
			case asJSON:
				return errors.Join(show.JSON(cmd.OutOrStdout(), audit), audit.Err())
			}
			printAudit(cmd.OutOrStdout(), audit)
			return audit.Err()
		},
	}
	cmd.Flags().StringVar(&data, "data", "",
		"read this data `folder` of a stopped node, or this postgres:// URL, instead of calling a node")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, for scripts")
	return cmd
}

func runAudit(cmd *cobra.Command, data string) (*store.Audit, error) {
	if !cmd.Flags().Changed("data") {
		node, err := client.FromEnvironment()
		if err != nil {
			return nil, err
		}
		audit, err := client.Call[*store.Audit](cmd.Context(), node,
			client.Request{Method: http.MethodGet, Path: "/v1/audit"})
		if err == nil && (audit == nil || audit.Findings == nil) {
			err = errors.New("the answer is not an audit: does FLOWCHARGE_URL name a node's admin listener?")
		}
		return audit, err
	}
	options, err := storeAt("--data", data)
	if err != nil {
		return nil, err
	}
	options.ReadOnly = true
	s, err := store.Open(cmd.Context(), options)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.Audit(cmd.Context())
}

func printAudit(w io.Writer, a *store.Audit) {
	for _, d := range a.Damaged {
		fmt.Fprintf(w, "damaged: %s\n", show.Safe(d.String()))
	}
	for _, finding := range a.Findings {
		fmt.Fprintf(w, "%s: %s\n", show.Safe(string(finding.Account)), show.Safe(finding.Problem))
	}
	if more := a.Problems - len(a.Findings) - len(a.Damaged); more > 0 {
		fmt.Fprintf(w, "and %d more\n", more)
	}
	fmt.Fprintf(w, "accounts %d, open sessions %d, ledger entries %d, balances %s, reserved %s\n", a.Accounts, a.Sessions,
		a.Entries, a.Balance, a.Reserved)
	if a.Problems == 0 {
		fmt.Fprintln(w, "Everything agrees.")
	}
}
