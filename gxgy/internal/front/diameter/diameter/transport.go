package diameter

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	"github.com/ishidawataru/sctp"
)

// Transport is the scheme of a listener's or a peer's address.
type Transport string

// The transports.
const (
	TCP  Transport = "tcp"
	TLS  Transport = "tls"
	SCTP Transport = "sctp"
)

// Listen opens a listener. Only TLS needs secure.
func Listen(t Transport, address string, secure *tls.Config) (net.Listener, error) {
	switch t {
	case TCP:
		return net.Listen("tcp", address)
	case TLS:
		return tls.Listen("tcp", address, secure)
	case SCTP:
		addr, err := sctp.ResolveSCTPAddr("sctp", address)
		if err != nil {
			return nil, err
		}
		l, err := sctp.ListenSCTP("sctp", addr)
		if err != nil {
			return nil, explainSCTP(err)
		}
		return l, nil
	}
	return nil, fmt.Errorf("unknown transport %q", t)
}

func (t Target) dial(ctx context.Context) (net.Conn, error) {
	switch {
	case t.Dial != nil:
		return t.Dial(ctx)
	case t.Transport == TCP:
		return new(net.Dialer).DialContext(ctx, "tcp", t.Address)
	case t.Transport == TLS && t.TLS != nil:
		secure := t.TLS.Clone()
		secure.ServerName = t.Host
		return (&tls.Dialer{Config: secure}).DialContext(ctx, "tcp", t.Address)
	case t.Transport == SCTP:
		return dialSCTP(ctx, t.Address)
	}
	return nil, fmt.Errorf("transport %q is unknown or lacks its settings", t.Transport)
}

// dialSCTP gives up when ctx ends, which the library's own call cannot.
func dialSCTP(ctx context.Context, address string) (net.Conn, error) {
	addr, err := sctp.ResolveSCTPAddr("sctp", address)
	if err != nil {
		return nil, err
	}
	connected, failed := make(chan net.Conn), make(chan error, 1)
	go func() {
		socket, err := sctp.DialSCTP("sctp", nil, addr)
		if err != nil {
			failed <- explainSCTP(err)
			return
		}
		select {
		case connected <- socket:
		case <-ctx.Done():
			socket.Close()
		}
	}()
	select {
	case socket := <-connected:
		return socket, nil
	case err := <-failed:
		return nil, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func explainSCTP(err error) error {
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return fmt.Errorf("this kernel has no SCTP (on Linux, try `modprobe sctp`; else use tcp://): %w", err)
	}
	return fmt.Errorf("SCTP: %w", err)
}

func transportOf(socket net.Conn) Transport {
	switch socket.(type) {
	case *tls.Conn:
		return TLS
	case *sctp.SCTPConn:
		return SCTP
	}
	return TCP
}

// addrPort takes a pipe or a Unix socket, which an embedding program may supply, for loopback.
// An IP address that cannot be had is the unspecified one, which no list of peers allows by accident.
func addrPort(addr net.Addr) netip.AddrPort {
	switch a := addr.(type) {
	case nil:
	case *sctp.SCTPAddr:
		if a != nil && len(a.IPAddrs) > 0 {
			return addrPort(&net.TCPAddr{IP: a.IPAddrs[0].IP, Port: a.Port})
		}
	default:
		if ap, err := netip.ParseAddrPort(addr.String()); err == nil {
			return netip.AddrPortFrom(ap.Addr().Unmap().WithZone(""), ap.Port())
		}
		if addr.Network() != "tcp" {
			return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0)
		}
	}
	return netip.AddrPortFrom(netip.IPv4Unspecified(), 0)
}
