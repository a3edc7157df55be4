package main

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

// completeArgument goes by the argument's name in the command's Use.
func completeArgument(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) >= len(names) {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return complete(strings.ToLower(strings.Trim(names[len(args)], "[]")), typed)
}

func completeFlag(cmd *cobra.Command, name string) {
	_ = cmd.RegisterFlagCompletionFunc(name,
		func(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return complete(name, typed)
		}) // it fails only for a flag that does not exist
}

func complete(kind, typed string) (words []cobra.Completion, _ cobra.ShellCompDirective) {
	switch kind {
	case "file":
		return nil, cobra.ShellCompDirectiveDefault
	case "plan":
		words = show.Get[[]string](askQuietly("/v1/catalog", ""), "plans")
	case "bundle":
		words = membersOf(askQuietly("/v1/catalog", ""), "bundles", "name")
	case "account":
		words = membersOf(askQuietly("/v1/accounts", typed), "items", "id")
	case "batch":
		words = membersOf(askQuietly("/v1/vouchers", ""), "items", "id")
	default:
		words = map[string][]string{
			"status": {"active", "barred", "closed"}, "format": {"csv", "jsonl"}, "decimal": {"point", "comma"},
			"kind": {"bearer", "af", "offline"}, "on|off": {"on", "off"},
		}[kind]
	}
	return words, cobra.ShellCompDirectiveNoFileComp
}

// askQuietly gives nothing if the node does not answer at once: a shell is waiting.
func askQuietly(path, search string) (answer show.Record) {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if c, err := client.FromEnvironment(); err == nil {
		answer, _ = client.Call[show.Record](ctx, c,
			client.Request{Method: http.MethodGet, Path: path, Query: map[string]string{"q": search}})
	}
	return answer
}

func membersOf(r show.Record, list, name string) (words []string) {
	for _, item := range show.Get[[]show.Record](r, list) {
		words = append(words, item.Text(name))
	}
	return words
}
