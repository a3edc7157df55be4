package diameter

import (
	"slices"
	"time"
	"unicode/utf8"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Request is a peer's request, well formed and meant for this node. Answer it once, from any
// goroutine, with Begin and Send or with Fail; neither blocks. After that the Request and all the
// bytes taken from it are reused.
type Request struct {
	avp.Header
	avp.Index
	Frame    avp.Frame
	Received time.Time
	// Unsupported is the first unknown AVP that has the M bit, if any.
	Unsupported avp.AVP
	// Lapse is the first fault that leaves the request's meaning clear, if any.
	Lapse *avp.Error

	conn         *conn
	answer       avp.Writer
	fault        Fault
	load         int
	older, newer *Request
}

func (c *conn) newRequest(f avp.Frame, now time.Time) *Request {
	r := c.server.requests.Get().(*Request)
	r.Frame = append(r.Frame[:0], f...)
	r.Header, r.Received, r.conn = f.Header(), now, c
	r.Load(r.Frame.AVPs())
	c.owe()
	return r
}

// Begin starts the answer with what every answer of its command has, and returns the writer for
// the rest.
func (r *Request) Begin(result avp.Result) *avp.Writer {
	w := &r.answer
	w.Start(r.Answer(result))
	if id := r.Get(avp.SessionID); id.Present() && utf8.Valid(id.Bytes()) {
		w.Bytes(avp.SessionID, id.Bytes())
	}
	w.Result(result)
	w.Raw(r.conn.server.identity)
	switch r.Command {
	case avp.CmdCreditControl:
		w.Uint32(avp.AuthApplicationID, uint32(r.Application))
		r.echo(avp.CCRequestType)
		r.echo(avp.CCRequestNumber)
	case avp.CmdAA:
		w.Uint32(avp.AuthApplicationID, uint32(r.Application))
	case avp.CmdAccounting:
		r.echo(avp.AccountingRecordType)
		r.echo(avp.AccountingRecordNumber)
		w.Uint32(avp.AcctApplicationID, uint32(r.Application))
	}
	return w
}

// echo repeats a 32-bit AVP of the request, unless it is malformed.
func (r *Request) echo(id avp.ID) {
	if a := r.Get(id); len(a.Bytes()) == 4 {
		r.answer.Uint32(id, a.Uint32())
	}
}

// Fail answers with an error.
func (r *Request) Fail(e *avp.Error) {
	r.writeError(e)
	r.Send()
}

// Refuse is Fail with a line in the log, and may be called only inside Handler.Serve. The first
// refusal of each kind on a connection is a warning: most often it shows a wrong setting.
func (r *Request) Refuse(e *avp.Error) {
	c, level := r.conn, zerolog.DebugLevel
	if !slices.Contains(c.refusals, e.Result) {
		c.refusals, level = append(c.refusals, e.Result), zerolog.WarnLevel
	}
	if line := c.log(level); line.Enabled() {
		line.Str("request", r.Name()).Stringer("destination_host", r.Get(avp.DestinationHost)).
			Stringer("destination_realm", r.Get(avp.DestinationRealm)).Err(e).Msg("refused a request")
	}
	r.Fail(e)
}

func (r *Request) writeError(e *avp.Error) {
	w := r.Begin(e.Result)
	if e.Reason != "" {
		w.Text(avp.ErrorMessage, e.Reason)
	}
	if len(e.Failed) > 0 {
		w.Bytes(avp.FailedAVP, e.Failed)
	}
}

// Send completes the answer that Begin started and queues it.
func (r *Request) Send() {
	r.conn.server.gate.leave(r)
	if r.fault != (Fault{}) {
		r.sendWithFault()
		return
	}
	r.deliver()
}

func (r *Request) deliver() {
	// RFC 6733 6.2: proxies get their notes back, in order.
	for note := range r.From(avp.ProxyInfo).Each(avp.ProxyInfo) {
		if _, err := note.Group().Check(); err == nil {
			r.answer.Copy(note)
		}
	}
	r.conn.send(r.answer.Frame(), r)
	r.release()
}

func (r *Request) release() {
	c := r.conn
	r.conn, r.fault, r.Unsupported, r.Lapse = nil, Fault{}, avp.AVP{}, nil
	if cap(r.Frame) <= 2*loadUnit {
		c.server.requests.Put(r)
	}
	c.settle()
}
