package gxgytest

import (
	"bytes"
	"fmt"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// maxExchanges is how many of the newest exchanges are kept.
const maxExchanges = 100_000

// An Exchange is a request and its answer.
type Exchange struct {
	Time     time.Time // of the request, on the node's clock
	Peer     string    // the Origin-Host of the connection
	FromNode bool      // the node sent the request: a RAR or ASR
	Request  Message
	Answer   Message // nil if there has been none
}

// String gives the request's name and the result, as in "CCR-I 2001".
func (e Exchange) String() string {
	if e.Answer == nil {
		return e.Request.Name() + " unanswered"
	}
	return fmt.Sprintf("%s %d", e.Request.Name(), e.Answer.Result())
}

// A Message is a Diameter message as it was on the wire. A nil one has no name, result or values.
type Message []byte

func (m Message) decoded() avp.Message {
	if len(m) < avp.HeaderSize {
		return avp.Message{}
	}
	return avp.Render(avp.Frame(m))
}

// Name returns the message's abbreviation, such as "CCR-I".
func (m Message) Name() string { return m.decoded().Name }

// Result returns an answer's Result-Code or Experimental-Result-Code.
func (m Message) Result() uint32 {
	if len(m) < avp.HeaderSize {
		return 0
	}
	return uint32(avp.Frame(m).Result())
}

// Values returns, as String shows them, the values of all AVPs with a name
// such as "CC-Total-Octets", however deep in groups they are.
func (m Message) Values(name string) []string { return values(m.decoded().AVPs, name) }

func values(nodes []avp.Node, name string) []string {
	var found []string
	for _, n := range nodes {
		if n.Name == name {
			found = append(found, n.Value)
		}
		found = append(found, values(n.Members, name)...)
	}
	return found
}

// String returns the message decoded, with one AVP on each line.
func (m Message) String() string { return m.decoded().String() }

// Exchanges returns the exchanges so far, oldest first, without those of the
// base protocol. A request that is sent again is another exchange.
func (n *Node) Exchanges() []Exchange {
	n.log.mu.Lock()
	defer n.log.mu.Unlock()
	all := make([]Exchange, len(n.log.kept))
	for i, e := range n.log.kept {
		all[i] = e.Exchange
	}
	return all
}

type exchangeLog struct {
	now func() time.Time

	mu    sync.Mutex
	kept  []*loggedExchange
	open  map[exchangeID]*loggedExchange
	total int
}

type loggedExchange struct {
	Exchange
	id exchangeID
}

type exchangeID struct {
	peer     *diameter.Peer
	fromNode bool
	hopByHop uint32
}

func (l *exchangeLog) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.total
}

func (l *exchangeLog) record(event diameter.Event) {
	h := event.Frame.Header()
	if h.Application == avp.AppBase {
		return
	}
	id, message := exchangeID{event.Peer, event.Outgoing == h.IsRequest(), h.HopByHop}, Message(bytes.Clone(event.Frame))
	l.mu.Lock()
	defer l.mu.Unlock()
	if !h.IsRequest() {
		if e := l.open[id]; e != nil {
			e.Answer = message
			delete(l.open, id)
		}
		return
	}
	if l.open == nil {
		l.open = map[exchangeID]*loggedExchange{}
	}
	if len(l.kept) == maxExchanges {
		if oldest := l.kept[0]; l.open[oldest.id] == oldest {
			delete(l.open, oldest.id)
		}
		l.kept = l.kept[1:]
	}
	e := &loggedExchange{Exchange{Time: l.now(), Peer: event.Peer.Host, FromNode: id.fromNode, Request: message}, id}
	l.kept, l.open[id] = append(l.kept, e), e
	l.total++
}
