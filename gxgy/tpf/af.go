package tpf

import (
	"context"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// An AF is an application function, such as a P-CSCF, that tells the server
// about media flows over Rx (TS 23.125 6.2.5). It is safe for concurrent use.
type AF struct {
	config Config
	link   *link

	mu    sync.Mutex
	calls map[string]*Call // by Session-Id
}

// DialAF connects an application function. It speaks application 16777236 if
// config.Protocol is GxAndGy, and otherwise Release 6, 16777229.
func DialAF(ctx context.Context, config Config) (*AF, error) {
	config, err := config.withDefaults("af")
	if err != nil {
		return nil, err
	}
	app := avp.AppRxR6
	if config.Protocol == GxAndGy {
		app = avp.AppRx
	}
	af := &AF{config: config, calls: map[string]*Call{}}
	af.link = newLink(&af.config, config.Servers, af.handle, app)
	if _, err := af.link.connect(ctx); err != nil {
		return nil, err
	}
	return af, nil
}

// Close disconnects, without ending calls.
func (af *AF) Close() error {
	af.link.close()
	return nil
}

func (af *AF) handle(m *message) avp.Result {
	af.mu.Lock()
	defer af.mu.Unlock()
	c := af.calls[m.text(avp.SessionID)]
	switch {
	case m.header.Command != avp.CmdReAuth && m.header.Command != avp.CmdAbortSession:
		return avp.CommandUnsupported
	case c == nil:
		return avp.UnknownSessionID
	case m.header.Command == avp.CmdAbortSession:
		c.state.Aborted = true
	default:
		c.state.Notices++
	}
	return avp.Success
}

// Start announces a call with an AAR (TS 23.125 7.1). A refusal is a [*ResultError].
func (af *AF) Start(ctx context.Context, setup CallSetup) (*Call, error) {
	c, err := newCall(af, setup)
	if err != nil {
		return nil, err
	}
	af.mu.Lock()
	af.calls[c.session.id] = c
	af.mu.Unlock()
	if err := c.authorise(ctx, flowEnabled); err != nil {
		af.forget(c)
		return nil, err
	}
	return c, nil
}

func (af *AF) forget(c *Call) {
	af.mu.Lock()
	defer af.mu.Unlock()
	delete(af.calls, c.session.id)
	c.state.Ended = true
}
