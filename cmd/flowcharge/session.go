package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newSessionCommand() *cobra.Command {
	list := newListCommand("list [ACCOUNT]", "List live sessions", listingOf("sessions"),
		show.Text("id"), show.Text("interface"), show.Text("account"), show.Text("state"), show.Text("apn"),
		show.Text("ipv4"), show.Text("ipv6"),
		show.Text("plmn"), show.Text("rat"), show.Time("started"))
	say := func(text string) func(io.Writer, show.Record) {
		return func(w io.Writer, _ show.Record) { fmt.Fprintln(w, text) }
	}
	return newCommandGroup("session", "List, re-authorise and end live sessions",
		withQuery(list, "gateway", "only those of this Origin-`Host`", "kind", "only this `kind`: bearer, af or offline"),
		newOneSessionCommand("show", "Show a session with its rules and quotas", http.MethodGet, "", printSession),
		newOneSessionCommand("reauthorize", "Ask the gateway to come back for rules and credit", http.MethodPost,
			"/reauthorize", say("The gateway will be sent a RAR.")),
		newOneSessionCommand("end", "Tell the gateway to end a session", http.MethodDelete, "",
			say("The session is being ended.")))
}

func newOneSessionCommand(name, short, method, suffix string, forPeople func(io.Writer, show.Record)) *cobra.Command {
	var application string
	cmd := newRemoteCommand(name+" SESSION_ID", short, func(r *remote) (err error) {
		if application == "" {
			if application, err = applicationOf(r); err != nil {
				return err
			}
		}
		request := r.request(method, "sessions", application, r.args[0])
		request.Path += suffix
		return r.print(request, forPeople)
	})
	cmd.Flags().StringVar(&application, "application", "",
		"the Diameter application's `number`, where two use one Session-Id")
	if name == "reauthorize" {
		cmd.Aliases = []string{"reauthorise", "reauth"}
	}
	return cmd
}

// applicationOf finds the one application that has the session.
func applicationOf(r *remote) (found string, _ error) {
	for _, application := range []string{"16777225", "4", "16777238", "16777224", "16777236", "16777229", "3"} {
		_, err := r.call(r.get("sessions", application, r.args[0]))
		switch p, ok := errors.AsType[*client.Problem](err); {
		case ok && p.Status == http.StatusNotFound:
		case err != nil:
			return "", err
		case found != "":
			return "", fmt.Errorf("applications %s and %s both have this session: choose with --application", found, application)
		default:
			found = application
		}
	}
	if found == "" {
		return "", fmt.Errorf("there is no live session %q; put the id in quotes, since it holds semicolons", r.args[0])
	}
	return found, nil
}

func printSession(w io.Writer, s show.Record) {
	show.Fields(w, s, show.Text("id"), show.Text("interface"), show.Text("state"), show.Text("account"),
		show.Text("identities"), show.Text("gateway"),
		show.Text("apn"), show.Text("ipv4"), show.Text("ipv6"), show.Text("plmn"), show.Text("rat"), show.Time("started"),
		show.Time("last_heard"))
	show.Section(w, "Rules", show.Get[[]show.Record](s, "rules"), show.Text("name"), show.Text("charging"),
		show.Text("failed"))
	show.Section(w, "Quotas", show.Get[[]show.Record](s, "quotas"), show.Number("rating_group").As("group"),
		show.Text("name"), show.Number("service_id"), show.Text("state"),
		show.Units("granted"), show.Money("reserved"), show.Units("used"), show.Money("charged"), show.Text("sponsor"),
		show.Text("on_empty"), show.Text("redirect_to"))
	show.Section(w, "Media", show.Get[[]show.Record](show.Get[show.Record](s, "service"), "media"),
		show.Number("number"), show.Text("application"), show.Text("type"), show.Text("status"), show.Number("uplink_bps"),
		show.Number("downlink_bps"))
}
