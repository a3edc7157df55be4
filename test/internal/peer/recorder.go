package peer

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

// Recorder is a TCP proxy that keeps every message which the node sends through it.
type Recorder struct {
	Address string

	t      testing.TB
	mu     sync.Mutex
	frames [][]byte
}

// Record stands in front of the node's Diameter address until the test ends.
func Record(t testing.TB, target string) *Recorder {
	t.Helper()
	node.Need(t, "tshark", "tshark")
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	r := &Recorder{Address: l.Addr().String(), t: t}
	go func() {
		for client, err := l.Accept(); err == nil; client, err = l.Accept() {
			go r.carry(client, target)
		}
	}()
	return r
}

func (r *Recorder) carry(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(server, client) // until either side closes
		server.Close()
	}()
	for {
		var frame bytes.Buffer
		if _, err := io.CopyN(&frame, server, 4); err != nil {
			return
		}
		if _, err := io.CopyN(&frame, server, int64(binary.BigEndian.Uint32(frame.Bytes())&0xffffff)-4); err != nil {
			return
		}
		r.mu.Lock()
		r.frames = append(r.frames, frame.Bytes())
		r.mu.Unlock()
		if _, err := client.Write(frame.Bytes()); err != nil {
			return
		}
	}
}

// Decode has tshark read the messages, fails the test if it has a complaint about any, and
// returns for each message the given Diameter fields that it has. Commas part a field's values.
func (r *Recorder) Decode(fields ...string) []map[string]string {
	r.t.Helper()
	fields = slices.Compact(slices.Sorted(slices.Values(fields)))
	var dump strings.Builder
	r.mu.Lock()
	for _, frame := range r.frames {
		fmt.Fprintf(&dump, "000000 % x\n", frame)
	}
	count := len(r.frames)
	r.mu.Unlock()
	capture := filepath.Join(r.t.TempDir(), "node.pcap")
	r.run(dump.String(), "text2pcap", "-q", "-T", "3868,40000", "-", capture)

	args := []string{
		"-n", "-r", capture, "-Y", "diameter", "-T", "fields", "-e", "_ws.expert.message", "-e", "_ws.malformed",
	}
	for _, f := range fields {
		args = append(args, "-e", "diameter."+f)
	}
	var messages []map[string]string
	for line := range strings.Lines(r.run("", "tshark", args...)) {
		columns := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if complaint := columns[0] + columns[1]; complaint != "" {
			r.t.Errorf("tshark on message %d: %s", len(messages)+1, complaint)
		}
		values := map[string]string{}
		for i, v := range columns[2:] {
			if v != "" {
				values[fields[i]] = v
			}
		}
		messages = append(messages, values)
	}
	if len(messages) != count || count == 0 {
		r.t.Fatalf("tshark took %d of %d messages for Diameter", len(messages), count)
	}
	return messages
}

func (r *Recorder) run(input, program string, args ...string) string {
	r.t.Helper()
	var complaints strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", program, err, &complaints)
	}
	return string(out)
}
