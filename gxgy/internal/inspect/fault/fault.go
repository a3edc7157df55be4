// Package fault keeps the faults that a test has asked a node for, and picks
// the one that a request meets.
//
// Within gxgy it may import engine, front and other packages of inspect.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// Limits on what a test may ask for.
const (
	MaxRules = 100
	MaxDelay = 10 * time.Minute
)

// Always is the Times of a fault that lasts until it is cleared.
const Always = -1

// A Rule is a fault, and the requests that meet it.
type Rule struct {
	// Request is a name such as CCR-U, or CCR for all four kinds. Empty is any request.
	Request string
	// Peer is the Origin-Host of the connection. Empty is any peer.
	Peer string
	// Times is how many requests meet the fault. Zero counts as one.
	Times int

	Delay       time.Duration
	Drop        bool
	Result      uint32
	Disconnect  bool
	Unprocessed bool
}

func (r Rule) check() error {
	requests := []string{"CCR", "CCR-I", "CCR-U", "CCR-T", "CCR-E", "AAR", "STR", "ACR"}
	switch {
	case r.Request != "" && !slices.Contains(requests, r.Request):
		return fmt.Errorf("request %.20q is not one of: %s", r.Request, strings.Join(requests, ", "))
	case r.Times < Always:
		return errors.New("times must be a number of requests, or -1 for all")
	case r.Delay < 0 || r.Delay > MaxDelay:
		return fmt.Errorf("a delay must be from 0 to %s", MaxDelay)
	case r.Result != 0 && (r.Result < 1001 || r.Result > 5999):
		return fmt.Errorf("%d is not a result code: those run from 1001 to 5999", r.Result)
	case r.Drop && r.Disconnect || r.Result != 0 && (r.Drop || r.Disconnect):
		return errors.New("choose one of drop, result and disconnect")
	case r.Delay == 0 && !r.Drop && r.Result == 0 && !r.Disconnect:
		return errors.New("a fault needs a delay, drop, a result or disconnect")
	}
	return nil
}

// A Set holds rules in the order in which they were added. The zero Set is
// empty, and it is safe for concurrent use.
type Set struct {
	mu    sync.Mutex
	rules []Rule
}

// Add appends a rule.
func (s *Set) Add(r Rule) error {
	r.Request = strings.ToUpper(r.Request)
	if r.Times == 0 {
		r.Times = 1
	}
	if err := r.check(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.rules) >= MaxRules {
		return fmt.Errorf("%d faults are waiting already, which is the limit", MaxRules)
	}
	s.rules = append(s.rules, r)
	return nil
}

// Waiting returns the rules that are not used up, with the Times that each has left.
func (s *Set) Waiting() []Rule {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.rules)
}

// Clear removes every rule.
func (s *Set) Clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rules = nil
}

// Decide is a diameter.FaultFunc: the first rule that matches applies.
func (s *Set) Decide(peer *diameter.Peer, request avp.Frame) diameter.Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.rules, func(r Rule) bool {
		return strings.HasPrefix(request.Name(), r.Request) && (r.Peer == "" || strings.EqualFold(r.Peer, peer.Host))
	})
	if i < 0 {
		return diameter.Fault{}
	}
	r := s.rules[i]
	if r.Times == 1 {
		s.rules = slices.Delete(s.rules, i, i+1)
	} else if r.Times != Always {
		s.rules[i].Times--
	}
	// A request that is refused must have no effect, or the refusal would be a lie.
	return diameter.Fault{
		Delay: r.Delay, Drop: r.Drop, Disconnect: r.Disconnect, Result: avp.Result(r.Result),
		Unprocessed: r.Unprocessed || r.Result != 0,
	}
}
