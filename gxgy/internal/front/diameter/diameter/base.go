package diameter

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

func unsigned(id avp.ID, v uint32) *diam.AVP { return id.New(datatype.Unsigned32(v)) }

// sendBase sends a message of the base protocol; the node's identity is added here.
func (c *conn) sendBase(h avp.Header, r *Request, avps ...*diam.AVP) {
	identity := []*diam.AVP{
		avp.OriginHost.New(datatype.DiameterIdentity(c.server.cfg.Host)),
		avp.OriginRealm.New(datatype.DiameterIdentity(c.server.cfg.Realm)),
	}
	f, err := avp.Encode(h, append(identity, avps...)...)
	if err != nil {
		c.abort(fmt.Errorf("encode %s: %w", h.Name(), err))
		return
	}
	c.send(f, r)
}

func (c *conn) requestBase(command avp.Command, avps ...*diam.AVP) {
	id := c.server.sequence.Add(1)
	c.sendBase(avp.Header{Flags: avp.FlagRequest, Command: command, HopByHop: id, EndToEnd: id}, nil, avps...)
}

func (c *conn) answerBase(r *Request, result avp.Result, avps ...*diam.AVP) {
	c.sendBase(r.Answer(result), r, append([]*diam.AVP{unsigned(avp.ResultCode, uint32(result))}, avps...)...)
	r.release()
}

func (c *conn) stateID() *diam.AVP { return unsigned(avp.OriginStateID, c.server.cfg.StateID) }

func (c *conn) answerDWR(r *Request) { c.answerBase(r, avp.Success, c.stateID()) }

// watch is the watchdog of RFC 3539 3.4.1. Only a whole frame counts as a sign of life, so it
// also ends a peer that sends a frame too slowly.
func (c *conn) watch() {
	tw := c.server.cfg.Watchdog
	heard, silences := c.lastHeard(), 0
	for from := heard; ; {
		jitter := rand.N(2*(tw/15)+1) - tw/15 // two seconds either way at the default
		sleep(c.alive, time.Until(from.Add(tw+jitter)))
		if c.alive.Err() != nil {
			return
		}
		if last := c.lastHeard(); last.After(heard) {
			heard, from, silences = last, last, 0
			continue
		}
		from = time.Now()
		switch silences++; silences {
		case 1:
			c.requestBase(avp.CmdDeviceWatchdog, c.stateID())
		case 2:
			c.log(zerolog.WarnLevel).Msg("peer does not answer the watchdog")
			c.suspect.Store(int64(heard.Sub(c.born)) + 1)
		default:
			c.abort(errors.New("the peer did not answer the watchdog"))
		}
	}
}

// answerDPR lets the answers that are owed leave first. The peer then closes (RFC 6733 5.4).
func (c *conn) answerDPR(r *Request) {
	cause := fmt.Errorf("the peer sent DPR with cause %s", r.Get(avp.DisconnectCause))
	if r.Get(avp.DisconnectCause).Uint32() != avp.Rebooting {
		c.unwanted.Store(true)
	}
	answer := r.Answer(avp.Success)
	r.release()
	if c.toldToLeave.Swap(true) {
		return
	}
	c.closing.Store(true)
	c.whenIdle(func() {
		c.sendBase(answer, nil, unsigned(avp.ResultCode, uint32(avp.Success)))
		c.abortSoon(cause)
	})
}

// disconnect sends DPR after the answers that are owed, and closes on the DPA.
func (c *conn) disconnect(cause int32) {
	if c.closing.Swap(true) {
		return
	}
	c.whenIdle(func() {
		c.requestBase(avp.CmdDisconnectPeer, avp.DisconnectCause.New(datatype.Enumerated(cause)))
		c.abortSoon(errors.New("the peer did not answer our DPR"))
	})
}

func (c *conn) abortSoon(cause error) { time.AfterFunc(closeTimeout, func() { c.abort(cause) }) }
