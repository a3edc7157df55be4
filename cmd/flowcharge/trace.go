package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
)

func newTraceCommand() *cobra.Command {
	var pcap string
	cmd := newRemoteCommand("trace ACCOUNT", "Show one subscriber's Diameter messages as they pass, until interrupted",
		func(r *remote) error {
			err := runTrace(r, pcap)
			if r.cmd.Context().Err() != nil || errors.Is(err, io.EOF) {
				return nil
			}
			return err
		})
	cmd.Long = cmd.Short + ".\n\nAn identity that no account has, such as imsi:001010000000009, shows why its SIM " +
		"is refused."
	cmd.Example = "  flowcharge trace alice\n  flowcharge trace imsi:001010000000001 --pcap alice.pcap"
	cmd.Flags().StringVar(&pcap, "pcap", "", "write the messages to this `file` for Wireshark; - is standard output")
	return cmd
}

func runTrace(r *remote, pcap string) error {
	request := r.get("accounts", r.args[0], "trace")
	if pcap != "" {
		request.Query["format"] = "pcap"
	}
	stream, err := r.Open(r.cmd.Context(), request)
	if err != nil {
		return err
	}
	defer stream.Close()
	if pcap != "" && pcap != "-" {
		file, err := os.OpenFile(pcap, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		defer file.Close()
		r.out = file
	}
	r.note("Tracing %s. Press Ctrl-C to stop.", r.args[0])
	if pcap != "" || r.json {
		_, err = io.Copy(r.out, stream)
		return err
	}
	for decoder := json.NewDecoder(stream); ; {
		var m show.Record
		if err := decoder.Decode(&m); err != nil {
			return err
		}
		printTraced(r, m)
	}
}

func printTraced(r *remote, m show.Record) {
	if n := show.Get[uint64](m, "dropped"); n > 0 {
		r.note("%d messages were dropped, because they came faster than they were read", n)
	}
	direction := "from"
	if show.Get[bool](m, "outgoing") {
		direction = "to"
	}
	fmt.Fprintf(r.out, "%s %s %s\n%s\n", show.Get[time.Time](m, "time").Local().Format("15:04:05.000"), direction,
		m.Text("peer"), show.Get[string](m, "text"))
}
