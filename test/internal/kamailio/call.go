//go:build linux

package kamailio

import (
	"cmp"
	"crypto/rand"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/ports"
)

// CallerAddress is the address in every caller's SDP. No media is sent.
const CallerAddress = "10.45.0.2"

// phone is one SIPp, whose scenario logs lines of a Call-ID, an event and a time.
type phone struct {
	*process
	address, log string
}

func startPhone(t testing.TB, scenario string, args ...string) *phone {
	t.Helper()
	first := ports.Reserve(t)
	p := &phone{address: ports.Address(first), log: filepath.Join(t.TempDir(), "events")}
	p.process = start(t, "sipp", append(args,
		"-sf", filepath.Join(node.Root(), "test", "testdata", "kamailio", scenario),
		"-i", "127.0.0.1", "-p", port(p.address),
		"-ci", "127.0.0.1", "-cp", strconv.Itoa(first+1),
		// SIPp also binds the port two above this one, for video.
		"-mi", "127.0.0.1", "-mp", strconv.Itoa(first+3),
		// A busy machine repeats and reorders messages, which must not end a call.
		"-default_behaviors", "none",
		"-nostdin", "-timer_resol", "20", "-trace_logs", "-log_file", p.log)...)
	return p
}

// logged gives the time of an event, or zero.
func (p *phone) logged(callID string, event Event) time.Time {
	text, _ := os.ReadFile(p.log) // SIPp may not have made it yet
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, callID+" "+string(event)+" ") && strings.HasSuffix(line, "\n") {
			words := strings.Fields(line)
			seconds, err := strconv.ParseFloat(words[len(words)-1], 64)
			if err != nil {
				p.t.Fatal(err)
			}
			return time.UnixMicro(int64(seconds * 1e6))
		}
	}
	return time.Time{}
}

// Event is something that one end of a call sees or does.
type Event string

// The events of the scenarios in testdata/kamailio.
const (
	Ringing         Event = "ringing"
	PaymentRequired Event = "402"
	Forbidden       Event = "403"
	Answering       Event = "answering" // the callee is about to send 200
	Answered        Event = "answered"  // the callee has the ACK
	Cut             Event = "cut"       // the caller has a BYE; if it answers quickly, Kamailio sends the callee none
	leaving         Event = "leaving"   // the caller is about to send BYE
	left            Event = "left"      // the caller's BYE or CANCEL has taken effect
)

// Invite says what call to place.
type Invite struct {
	From   string // a sip: or tel: URI
	To     string // the callee answers every name but Absent
	Medium string // audio, unless it is set
}

// Absent is the callee who lets the phone ring.
const Absent = "absent"

// Call is one call through a Proxy.
type Call struct {
	id     string
	proxy  *Proxy
	caller *phone
}

// Dial starts a call, and waits for nothing.
func (p *Proxy) Dial(invite Invite) *Call {
	p.t.Helper()
	c := &Call{id: rand.Text(), proxy: p}
	c.caller = startPhone(p.t, "caller.xml", p.address, "-m", "1", "-cid_str", c.id, "-s", cmp.Or(invite.To, "bob"),
		"-key", "caller", invite.From, "-key", "address", CallerAddress, "-key", "medium", cmp.Or(invite.Medium, "audio"))
	return c
}

// Await waits for an event, and gives its time.
func (c *Call) Await(event Event) (at time.Time) {
	t := c.proxy.t
	t.Helper()
	node.Eventually(t, "the call's event "+string(event), func() bool {
		c.proxy.process.mustRun()
		c.proxy.callee.mustRun()
		at = cmp.Or(c.caller.logged(c.id, event), c.proxy.callee.logged(c.id, event))
		if at.IsZero() {
			time.Sleep(50 * time.Millisecond)
		}
		return !at.IsZero()
	})
	return at
}

// HangUp has the caller end the call, or give up while it rings.
func (c *Call) HangUp() {
	c.proxy.t.Helper()
	send(c.proxy.t, c.caller.address, "INFO", c.id).Close()
	c.Await(left)
}

// Length bounds the time from the answer to the BYE of a call that was hung up, as the proxy saw
// it. The phones read the clock before and after each passes the proxy, so the bounds hold under any load.
func (c *Call) Length() (least, most time.Duration) {
	c.proxy.t.Helper()
	return c.Await(leaving).Sub(c.Await(Answered)), c.Await(left).Sub(c.Await(Answering))
}
