package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newImportCommand() *cobra.Command {
	var dryRun bool
	cmd := newRemoteCommand("import FILE", "Make or change accounts from CSV, all or nothing",
		func(r *remote) error { return importAccounts(r, dryRun) })
	cmd.Long = cmd.Short + ". The FILE - is standard input.\n\n" +
		"The columns are id, plan, imsi, msisdn and balance, and if you like name, status, credit_limit and\n" +
		"identity, in any order. Repeat an id to give it more SIMs. An empty cell changes nothing.\n\n" +
		"A balance is credited only to an account that has no ledger entry yet, so it is safe to import twice."
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "check the file and say what would change, but change nothing")
	return withQuery(cmd,
		"encoding", "the code `page` of a file that is not Unicode, such as windows-1251",
		"decimal", "the decimal `mark`, point or comma, where amounts such as 1,234 leave it in doubt",
		"country-code", "the calling `code` of phone numbers that start with one zero")
}

func importAccounts(r *remote, dryRun bool) error {
	in := r.cmd.InOrStdin()
	if name := r.args[0]; name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return fmt.Errorf("%s is a folder, not a CSV file", name)
		}
		in = file
	}
	progress := show.StartProgress(r.cmd.ErrOrStderr(), "importing")
	request := r.request(http.MethodPost, "import", "accounts")
	request.Body, request.ContentType, request.Query["dry_run"] = io.TeeReader(in, progress), "text/csv",
		strconv.FormatBool(dryRun)
	result, err := client.Call[show.Record](r.cmd.Context(), r.Client, request)
	progress.Stop()
	if err != nil {
		return err
	}
	if r.json {
		return errors.Join(show.JSON(r.out, result), skippedIn(result))
	}
	if dryRun {
		fmt.Fprint(r.out, "Dry run, nothing has changed: ")
	}
	fmt.Fprintf(r.out, "%s created, %s updated, %s unchanged; opening balances of %s in all\n",
		result.Text("created"), result.Text("updated"), result.Text("unchanged"), result.Money("credited"))
	if n := show.Get[int](result, "balances_kept"); n > 0 {
		r.note("note: accounts that have a ledger keep their balance, and %d differ from the file; use account "+
			"topup or adjust", n)
	}
	if n := show.Get[int](result, "identities_removed"); n > 0 {
		r.note("note: identities that the file replaces with others: %d", n)
	}
	for _, note := range show.Get[[]string](result, "notes") {
		r.note("note: %s", show.Safe(note))
	}
	return skippedIn(result)
}

// skippedIn makes an error of the lines that a large import had to leave out.
func skippedIn(result show.Record) error {
	count := show.Get[int](result, "skipped_count")
	if count == 0 {
		return nil
	}
	return &client.Problem{
		Detail: fmt.Sprintf("%d lines were left out, because of changes made during the import", count),
		Errors: show.Get[[]string](result, "skipped"),
	}
}
