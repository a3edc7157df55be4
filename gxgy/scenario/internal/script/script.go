// Package script reads scenario files. docs/simulator.md describes the format.
//
// It may import any package of gxgy except scenario itself.
package script

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/quota"
)

// A Script is a whole scenario file.
type Script struct {
	Name string
	// Config is the built-in node's configuration file; empty means the sample network.
	Config     string
	ConfigLine int
	Protocol   tpf.Protocol
	Start      time.Time
	Gateway    Gateway
	// Groups names rating groups, for a server whose configuration is not at hand.
	Groups   map[string]uint32
	Accounts []Account
	Steps    []Step
}

// Gateway is what the simulated gateway is set up with.
type Gateway struct {
	Host, Realm   string
	DefaultAction tpf.Action
	Predefined    []Rule
}

// A Rule is predefined at the gateway.
type Rule struct {
	tpf.Rule
	Line  int
	Group Group
}

// Group is a rating group's name or number, as written.
type Group string

// An Account is opened before the first step.
type Account struct {
	Line                 int
	ID, Plan             string
	IMSI, MSISDN         string
	Balance, CreditLimit quota.Money
}

// A Step is one entry under "steps". Whom it names are those of the step
// before, unless it says otherwise.
type Step struct {
	Line                  int
	Verb                  string
	Account, Bearer, Call string
	Action                Action
}

// Action is one of the types below.
type Action interface{ action() }

type (
	// Attach establishes a bearer; SecondaryTo names the one whose PDP session it joins.
	Attach struct {
		tpf.Attachment
		SecondaryTo string
	}
	// Traffic passes described packets, spread over a time.
	Traffic struct {
		tpf.Traffic
		Over time.Duration
	}
	// Replay passes the packets of one terminal in a capture.
	Replay struct {
		File     string
		Terminal netip.Addr
	}
	// Modify changes the bearer.
	Modify struct{ tpf.Facts }
	// Wait lets time pass.
	Wait struct{ For time.Duration }
	// Detach ends the bearer.
	Detach struct{}
	// TopUp adds money.
	TopUp struct{ Amount quota.Money }
	// Buy buys a bundle.
	Buy struct{ Bundle string }
	// ChangePlan moves the account to another plan.
	ChangePlan struct{ Plan string }
	// Bar bars the account.
	Bar struct{}
	// Event debits or refunds one-time events.
	Event struct {
		Group  Group
		Count  uint64
		Refund bool
	}
	// Call sets up an Rx session.
	Call struct{ tpf.CallSetup }
	// Hold disables the call's flows.
	Hold struct{}
	// Resume enables them, under another application identifier if one is given.
	Resume struct{ Application string }
	// HangUp ends the call.
	HangUp struct{}
	// Say prints a remark.
	Say struct{ Text string }
	// Ledger prints the account's ledger.
	Ledger struct{}
	// Expect checks the state.
	Expect struct{ Checks []Check }
)

func (Attach) action()     {}
func (Traffic) action()    {}
func (Replay) action()     {}
func (Modify) action()     {}
func (Wait) action()       {}
func (Detach) action()     {}
func (TopUp) action()      {}
func (Buy) action()        {}
func (ChangePlan) action() {}
func (Bar) action()        {}
func (Event) action()      {}
func (Call) action()       {}
func (Hold) action()       {}
func (Resume) action()     {}
func (HangUp) action()     {}
func (Say) action()        {}
func (Ledger) action()     {}
func (Expect) action()     {}

// A Check is one expectation.
type Check struct {
	Line    int
	Subject Subject
	// Of is the rating group, or the request, that a keyed subject is about.
	Of string
	// Want is the expected value, spelt as the runner spells what it finds.
	Want string
	// Rules are the names or patterns of a Rules check.
	Rules []string
}

// Subject is what a Check looks at.
type Subject string

// The keys of an "expect" step.
const (
	Balance    Subject = "balance"
	Reserved   Subject = "reserved"
	Rules      Subject = "rules"
	Matched    Subject = "matched"
	Grants     Subject = "grants"
	Actions    Subject = "actions"
	Requests   Subject = "requests"
	Passed     Subject = "passed"
	Dropped    Subject = "dropped"
	Redirected Subject = "redirected"
	Discarded  Subject = "discarded"
	Result     Subject = "result"
	Attached   Subject = "attached"
	CallState  Subject = "call_state"
)

// None is the grant of a group that holds no quota, and the action of one that has credit.
const None = "none"

// An Error is a mistake at one line of a file.
type Error struct {
	File   string
	Line   int
	Reason string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.File, e.Reason)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Reason)
}
