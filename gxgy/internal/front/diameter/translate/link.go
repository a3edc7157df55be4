package translate

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// maxSessionID bounds a Session-Id, which is a key in the store.
const maxSessionID = 512

// link serves one connection. Only the connection's reader changes it.
type link struct {
	front *Front
	peer  *diameter.Peer

	// The origin of the last request, which the next one nearly always shares.
	config      *configs.Config
	host, realm []byte
	origin      engine.Origin

	texts  recentTexts
	warned bool
}

func (f *Front) admit(p *diameter.Peer) (diameter.Handler, error) {
	if _, err := entryOfPeer(f.engine.Config(), p); err != nil {
		return nil, err
	}
	return &link{front: f, peer: p}, nil
}

// entryOfPeer finds the entry of the allow-list that lets a peer connect.
func entryOfPeer(cfg *configs.Config, p *diameter.Peer) (*configs.Peer, error) {
	named := false
	for i := range cfg.Diameter.Peers {
		entry := &cfg.Diameter.Peers[i]
		if entry.Matches(p.Host) {
			named = true
			if p.Outgoing || entry.Admits(p.Remote.Addr()) {
				return entry, nil
			}
		}
	}
	if named {
		return nil, fmt.Errorf("diameter.peers does not allow %s from %s: add the address to its `from`", p.Host,
			p.Remote.Addr())
	}
	return nil, fmt.Errorf("diameter.peers has no entry for %s: add `- host: %s`", p.Host, p.Host)
}

// entryOfHost finds the entry for a host whose messages the peer carries, and the peer's own.
// A peer may not speak for a host that the operator has told apart from it.
func entryOfHost(cfg *configs.Config, p *diameter.Peer, host string) (entry, own *configs.Peer, err error) {
	if own, err = entryOfPeer(cfg, p); err != nil || host == p.Host {
		return own, own, err
	}
	entry = own
	for i := range cfg.Diameter.Peers {
		if cfg.Diameter.Peers[i].Matches(host) {
			entry = &cfg.Diameter.Peers[i]
			break
		}
	}
	if own.Relay || (own.Group != "" && own.Group == entry.Group) || (entry == own && p.MayBe(host)) {
		return entry, own, nil
	}
	return nil, nil, fmt.Errorf("%s may not speak for %s: its entry in diameter.peers lacks `relay: true`", p.Host, host)
}

func (l *link) Reaches(host string) bool {
	_, _, err := entryOfHost(l.front.engine.Config(), l.peer, host)
	return err == nil
}

func (l *link) Opened() {
	// If this fails, the peer's first request tries again and gets the error.
	if err := l.noteState(l.peer.Host, l.peer.StateID); err != nil {
		l.front.log.Error().Err(err).Str("peer", l.peer.Host).Msg("cannot record the peer's Origin-State-Id")
	}
	l.front.engine.Kick()
}

func (l *link) noteState(host string, state uint32) error {
	if state == 0 { // RFC 6733 8.16: nothing may be inferred from zero
		return nil
	}
	return l.front.engine.GatewayState(context.Background(), host, state)
}

func (l *link) Serve(r *diameter.Request) {
	x := exchange{request: r}
	origin, err := l.originOf(r)
	if err == nil {
		x.profile = configs.Profile(origin.Profile)
		err = firstError(x.ifStrict(r.Lapse), checkSession(r))
	}
	if err == nil {
		switch r.Command {
		case avp.CmdCreditControl:
			err = l.credit(x, origin)
		case avp.CmdAccounting:
			err = l.account(x, origin)
		default:
			err = l.application(x, origin)
		}
	}
	if err != nil {
		r.Refuse(&avp.Error{Result: x.plain(err.Result), Reason: err.Reason, Failed: err.Failed})
	}
}

func checkSession(r *diameter.Request) *avp.Error {
	if id := r.Get(avp.SessionID); len(id.Bytes()) == 0 || len(id.Bytes()) > maxSessionID {
		return avp.Reject(avp.InvalidAVPValue, id, fmt.Sprintf("must have 1 to %d octets", maxSessionID))
	}
	if app := r.Get(avp.AuthApplicationID); app.Present() && app.Uint32() != uint32(r.Application) {
		return avp.Reject(avp.InvalidAVPValue, app, "differs from the application in the header")
	}
	return nil
}

// originOf says who sent the request, and tells the engine first if that gateway has restarted.
func (l *link) originOf(r *diameter.Request) (engine.Origin, *avp.Error) {
	host, realm, cfg := r.Get(avp.OriginHost), r.Get(avp.OriginRealm), l.front.engine.Config()
	if cfg != l.config || !bytes.Equal(host.Bytes(), l.host) || !bytes.Equal(realm.Bytes(), l.realm) {
		if err := l.learnOrigin(cfg, host, realm); err != nil {
			return engine.Origin{}, err
		}
	}
	origin := l.origin
	origin.Relayed = origin.Relayed || r.Get(avp.RouteRecord).Present()
	if state := r.Get(avp.OriginStateID); state.Present() {
		origin.State = state.Uint32()
	}
	if origin.Relayed || origin.Host == origin.Via {
		if err := l.noteState(origin.Host, origin.State); err != nil {
			return origin, errorOf(err)
		}
	}
	return origin, nil
}

func (l *link) learnOrigin(cfg *configs.Config, host, realm avp.AVP) *avp.Error {
	if err := host.CheckIdentity(); err != nil {
		return err
	}
	name, realmName := strings.ToLower(host.Text()), realm.Text()
	switch {
	case !realm.Present() && name == l.peer.Host:
		realmName = l.peer.Realm
	case !realm.Present():
		return avp.Missing(avp.OriginRealm) // requests of ours could not be routed back
	case realm.CheckIdentity() != nil:
		return realm.CheckIdentity()
	}
	entry, own, err := entryOfHost(cfg, l.peer, name)
	if err != nil {
		return &avp.Error{Result: avp.UnknownPeer, Reason: err.Error()}
	}
	l.config, l.host, l.realm = cfg, append(l.host[:0], host.Bytes()...), append(l.realm[:0], realm.Bytes()...)
	l.origin = engine.Origin{
		Host: name, Realm: realmName, Via: l.peer.Host, Relayed: own.Relay || l.peer.Relay(),
		Group: entry.Group, Profile: uint32(entry.Profile), Allows: entry.AllowsApplication,
	}
	if name == l.peer.Host {
		l.origin.State = l.peer.StateID
	}
	return nil
}

// warnOfOpen5GS knows that gateway by the ending that it gives its Session-Ids.
func (l *link) warnOfOpen5GS(session string, origin *engine.Origin) {
	if l.warned || configs.Profile(origin.Profile).Has(configs.Open5GS) {
		return
	}
	if strings.HasSuffix(session, ";app_gx") || strings.HasSuffix(session, ";app_gy") {
		l.warned = true
		l.front.log.Warn().Str("peer", origin.Host).
			Msg("this peer looks like Open5GS, whose traffic goes uncharged without `profile: open5gs` in its entry of " +
				"diameter.peers")
	}
}

func firstError(errs ...*avp.Error) *avp.Error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
