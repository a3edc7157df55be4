package gxgytest

import (
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/fault"
)

// A Fault makes the node misbehave towards the next requests that match.
type Fault struct {
	// Request is CCR-I, CCR-U, CCR-T, CCR-E, CCR, AAR, STR or ACR. Empty is any of them.
	Request string
	// Peer is the Origin-Host of the connection. Empty is any peer.
	Peer string
	// Times is how many requests meet the fault: one if zero, or Always.
	Times int

	// Delay holds the answer back, in real time. It may go with any of the three below.
	Delay time.Duration
	// Drop loses the answer.
	Drop bool
	// Result refuses the request with this code. The request has no effect.
	Result uint32
	// Disconnect closes the connection instead of answering.
	Disconnect bool
	// Unprocessed loses the request too. Without it, a request that meets Drop
	// or Disconnect is charged, as when an answer is lost on its way.
	Unprocessed bool
}

// Always makes a fault last until ClearFaults.
const Always = fault.Always

// Inject adds a fault. A request meets the oldest one that matches it.
func (n *Node) Inject(f Fault) { check(n.box.Parts.Faults.Add(fault.Rule(f))) }

// ClearFaults removes the faults that are still waiting.
func (n *Node) ClearFaults() { n.box.Parts.Faults.Clear() }

// Disconnect closes every peer's connection now. Sessions stay, and peers may come back.
func (n *Node) Disconnect() { n.box.Parts.Front.Disconnect(func(*diameter.Peer) bool { return true }) }
