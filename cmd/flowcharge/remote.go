package main

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

// remote is one run of a command that calls a node's API.
type remote struct {
	*client.Client
	cmd  *cobra.Command
	args []string
	out  io.Writer
	json bool
}

// newRemoteCommand makes a command whose arguments are the capital words of use.
func newRemoteCommand(use, short string, run func(*remote) error) *cobra.Command {
	r := &remote{}
	r.cmd = &cobra.Command{Use: use, Short: short, Args: argumentsOf(use), ValidArgsFunction: completeArgument}
	r.cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if r.Client, err = client.FromEnvironment(); err != nil {
			return err
		}
		r.args, r.out = args, cmd.OutOrStdout()
		err = run(r)
		if r.Incomplete {
			r.note("warning: a part of the store is damaged, so this may lack records; flowcharge status names the part")
		}
		return err
	}
	r.cmd.Flags().BoolVar(&r.json, "json", false, "print JSON, for scripts")
	return r.cmd
}

// argumentsOf requires one argument for each word after the command's name, but for those in brackets.
func argumentsOf(use string) cobra.PositionalArgs {
	most := len(strings.Fields(use)) - 1
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > most || len(args) < most-strings.Count(use, "[") {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		for i, arg := range args {
			if arg == "" {
				return fmt.Errorf("%s is empty", strings.Fields(use)[i+1])
			}
		}
		return nil
	}
}

// newCommandGroup makes a command that only holds others. A misspelt one of them is an error.
func newCommandGroup(name, short string, members ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Aliases: []string{name + "s"}, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	cmd.AddCommand(members...)
	return cmd
}

// queryAnnotation marks a flag that is sent as the query parameter of the same name.
const queryAnnotation = "query"

// withQuery adds such flags, given as pairs of name and help.
func withQuery(cmd *cobra.Command, flags ...string) *cobra.Command {
	for i := 0; i < len(flags); i += 2 {
		cmd.Flags().String(flags[i], "", flags[i+1])
		cmd.Annotations = map[string]string{queryAnnotation: cmd.Annotations[queryAnnotation] + " " + flags[i]}
		completeFlag(cmd, flags[i])
	}
	return cmd
}

func withPeriod(cmd *cobra.Command) *cobra.Command {
	return withQuery(cmd,
		"period", "a whole `month` (2026-03), day or year of the node's calendar",
		"from", "the first `day` or moment to include",
		"to", "the first `day` or moment to leave out")
}

// request gives a call with the command's query flags. Each segment is escaped.
func (r *remote) request(method string, segments ...string) client.Request {
	request := client.Request{Method: method, Path: "/v1", Query: map[string]string{}}
	for _, segment := range segments {
		request.Path += "/" + url.PathEscape(segment)
	}
	for _, name := range strings.Fields(r.cmd.Annotations[queryAnnotation]) {
		request.Query[strings.ReplaceAll(name, "-", "_")] = r.cmd.Flag(name).Value.String()
	}
	return request
}

func (r *remote) get(segments ...string) client.Request {
	return r.request(http.MethodGet, segments...)
}

func withBody[T any](request client.Request, body T) client.Request {
	request.Body = client.JSON(body)
	return request
}

func (r *remote) call(request client.Request) (show.Record, error) {
	progress := show.StartProgress(r.cmd.ErrOrStderr(), r.cmd.CommandPath())
	defer progress.Stop()
	return client.Call[show.Record](r.cmd.Context(), r.Client, request)
}

// print makes a call, and prints its answer as JSON or for people.
func (r *remote) print(request client.Request, forPeople func(io.Writer, show.Record)) error {
	answer, err := r.call(request)
	switch {
	case err != nil:
		return err
	case r.json:
		return show.JSON(r.out, answer)
	}
	forPeople(r.out, answer)
	return nil
}

func (r *remote) note(format string, args ...any) {
	fmt.Fprintf(r.cmd.ErrOrStderr(), format+"\n", args...)
}

// tableRows is how many rows a table has unless --limit says otherwise.
const tableRows = 100

// newListCommand makes a command that pages through a listing.
func newListCommand(use, short string, request func(*remote) client.Request, columns ...show.Column) *cobra.Command {
	var limit uint
	cmd := newRemoteCommand(use, short, func(r *remote) error {
		if r.json && !r.cmd.Flags().Changed("limit") {
			limit = 0 // a script would not see the note that there is more
		}
		items, more, err := r.list(request(r), int(limit))
		switch {
		case err != nil:
			return err
		case r.json:
			return show.JSON(r.out, items)
		}
		show.Table(r.out, items, columns...)
		if len(items) == 0 {
			r.note("There are none.")
		} else if more {
			r.note("There may be more: --limit 0 lists all.")
		}
		return nil
	})
	cmd.Flags().UintVar(&limit, "limit", tableRows, "list at most this `many`; 0 is all, as is --json alone")
	return cmd
}

func (r *remote) list(request client.Request, limit int) (items []show.Record, more bool, err error) {
	const maxPage = 1000
	progress := show.StartProgress(r.cmd.ErrOrStderr(), r.cmd.CommandPath())
	defer progress.Stop()
	for items, more = []show.Record{}, true; more &&
		(limit == 0 || len(items) < limit); more = request.Query["cursor"] != "" {
		request.Query["limit"] = strconv.Itoa(maxPage)
		if limit > 0 {
			request.Query["limit"] = strconv.Itoa(min(limit-len(items), maxPage))
		}
		page, err := client.Call[show.Record](r.cmd.Context(), r.Client, request)
		if err != nil {
			return nil, false, err
		}
		items = append(items, show.Get[[]show.Record](page, "items")...)
		request.Query["cursor"] = show.Get[string](page, "next")
	}
	return items, more, nil
}
