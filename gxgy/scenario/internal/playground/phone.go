package playground

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/local"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const (
	home, abroad = "00101", "20801"

	pageSize, clipSize             = 5_000_000, 25_000_000
	topUpAmount        quota.Money = 1_000_000
)

type button string

const (
	power  button = "power"
	browse button = "browse"
	watch  button = "video"
	roam   button = "roam"
	topUp  button = "topup"
)

var errNoButton = errors.New("the buttons are power, browse, video, roam and topup")

// screen is what the phone shows after a button.
type screen struct {
	// Kind is off, home, page, video, blocked or portal.
	Kind   string `json:"kind"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
}

func switchedOff() screen {
	return screen{"off", "Switched off", "Switch it on to attach to the network."}
}

// phone is one subscriber behind a gateway of its own.
type phone struct {
	subscriber
	node    *local.Node
	gateway *tpf.Gateway
	log     journal

	mu      sync.Mutex
	bearer  *tpf.Bearer
	network string
	screen  screen
}

func newPhone(ctx context.Context, node *local.Node, s subscriber) (*phone, error) {
	if err := node.PutAccount(ctx, s.ID, s.plan, ocs.Identity("imsi:"+s.imsi)); err != nil {
		return nil, err
	}
	if _, err := node.TopUp(ctx, s.ID, s.balance, ""); err != nil {
		return nil, err
	}
	ph := &phone{subscriber: s, node: node, network: home, screen: switchedOff()}
	ph.log.groups = ladder.Groups{}
	for name, number := range node.Config().RatingGroups {
		ph.log.groups[number] = name
	}
	var err error
	ph.gateway, err = tpf.Dial(ctx, tpf.Config{
		Servers: []string{node.Box.Addr}, OriginHost: fmt.Sprintf("gw-%s.example.net", s.ID), Trace: ph.log.message,
	})
	return ph, err
}

func (ph *phone) close() { _ = ph.gateway.Close() } // it has no error to give

// attached also notices a bearer that the node has ended, as when the console bars the account.
func (ph *phone) attached() bool {
	if ph.bearer != nil && ph.bearer.State().Ended {
		ph.bearer, ph.screen = nil, screen{"blocked", "Disconnected", "The network has ended the session."}
	}
	return ph.bearer != nil
}

// press does what a button does, and waits for the exchanges that follow.
func (ph *phone) press(ctx context.Context, b button) (err error) {
	ph.mu.Lock()
	defer ph.mu.Unlock()
	switch b {
	case power:
		err = ph.togglePower(ctx)
	case browse:
		err = ph.download(ctx, "203.0.113.1:443", pageSize, "Browse", screen{Kind: "page", Title: "Page loaded"})
	case watch:
		err = ph.download(ctx, "198.51.100.7:443", clipSize, "Watch video", screen{Kind: "video", Title: "Clip played"})
	case roam:
		err = ph.toggleRoaming(ctx)
	case topUp:
		err = ph.topUp(ctx)
	default:
		return errNoButton
	}
	if refusal, refused := errors.AsType[*tpf.ResultError](err); refused {
		ph.screen, err = screen{"blocked", "No service", "The network said " + avp.Result(refusal.Code).String() + "."}, nil
	}
	if err != nil && !errors.Is(err, tpf.ErrEnded) {
		return err
	}
	return errors.Join(ph.node.Settle(ctx), ph.gateway.Sync(ctx))
}

func (ph *phone) togglePower(ctx context.Context) (err error) {
	if ph.attached() {
		ph.log.note("Switch off")
		bearer := ph.bearer
		ph.bearer, ph.screen = nil, switchedOff()
		return bearer.Detach(ctx)
	}
	ph.log.note("Switch on")
	ph.screen = screen{"home", "Connected", "The gateway holds rules and quota for this phone."}
	ph.bearer, err = ph.gateway.Attach(ctx, tpf.Attachment{IMSI: ph.imsi, Facts: tpf.Facts{Network: ph.network}})
	return err
}

// download switches the phone on first, if need be.
func (ph *phone) download(ctx context.Context, from string, size uint64, label string, done screen) error {
	if !ph.attached() {
		if err := ph.togglePower(ctx); err != nil {
			return err
		}
	}
	ph.log.note(label + ", " + ladder.Volume(size))
	before := ph.log.count()
	out, err := ph.bearer.Send(ctx, tpf.Traffic{Remote: netip.MustParseAddrPort(from), Downlink: size})
	if ph.log.count() == before {
		ph.log.remark("No message was needed: the gateway decided by itself, from what it holds.")
	}
	got := ladder.Volume(out.Passed) + " of " + ladder.Volume(size) + " arrived."
	switch {
	case out.Redirected > 0:
		ph.screen = screen{"portal", "Out of credit", got + " The rest was redirected to the top-up page."}
	case out.Passed < size:
		ph.screen = screen{"blocked", "No credit", got + " The rest was dropped."}
	default:
		ph.screen = screen{
			done.Kind, done.Title, fmt.Sprintf("%s passed under the rule “%s”.", ladder.Volume(size), out.Rule),
		}
	}
	return err
}

func (ph *phone) toggleRoaming(ctx context.Context) error {
	label, next := "Go abroad", screen{"home", "Abroad", "The phone is on network 208 01."}
	if ph.network == abroad {
		ph.network, label, next = home, "Come home", screen{"home", "At home", "The phone is on network 001 01."}
	} else {
		ph.network = abroad
	}
	ph.log.note(label)
	if !ph.attached() {
		return nil
	}
	ph.screen = next
	before := ph.log.count()
	err := ph.bearer.Modify(ctx, tpf.Facts{Network: ph.network})
	if ph.log.count() == before {
		ph.log.remark("No message was needed: nothing in this plan depends on the network.")
	}
	return err
}

func (ph *phone) topUp(ctx context.Context) error {
	ph.log.note("Top up " + ladder.Money(topUpAmount))
	if _, err := ph.node.TopUp(ctx, ph.ID, topUpAmount, ""); err != nil {
		return err
	}
	if ph.attached() {
		ph.screen = screen{"home", "Topped up", ladder.Money(topUpAmount) + " was added to the balance."}
	} else {
		ph.screen = switchedOff()
	}
	return nil
}
