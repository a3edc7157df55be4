package translate

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

func TestWhoMaySpeakForWhom(t *testing.T) {
	f, e := startFront(t, testConfig(
		configs.Peer{
			Host: "far.example.net", From: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}, Profile: configs.Magma,
		},
		configs.Peer{Host: "relay.example.net", Relay: true},
		configs.Peer{Host: "a.example.net", Group: "pair"},
		configs.Peer{Host: "b.example.net", Group: "pair"},
	))
	greet(t, f, "stranger.example.net", avp.UnknownPeer)
	greet(t, f, "far.example.net", avp.UnknownPeer)

	a, relay := greet(t, f, "a.example.net", avp.Success), greet(t, f, "relay.example.net", avp.Success)
	a.expect(ccrFrom("b.example.net", avp.AppGy, avp.UpdateRequest, u32(avp.OriginStateID, 99)), avp.Success)
	a.expect(ccrFrom("FAR.example.net", avp.AppGy, avp.UpdateRequest, u32(avp.OriginStateID, 99)), avp.UnknownPeer)
	relay.expect(ccrFrom("far.example.net", avp.AppGy, avp.UpdateRequest, u32(avp.OriginStateID, 5)), avp.Success)
	got := e.take()
	same(t, "states", got.states, map[string]uint32{"a.example.net": 11, "relay.example.net": 11, "far.example.net": 5})
	if o := got.ccr.Origin; o.Host != "far.example.net" || o.Via != "relay.example.net" || !o.Relayed ||
		o.Profile != uint32(configs.Magma) {
		t.Errorf("the origin is %+v", o)
	}

	e.config.Store(testConfig(configs.Peer{Host: "relay.example.net"}))
	if err := f.Reload(); err != nil {
		t.Fatal(err)
	}
	same(t, "after a reload", a.next().Name(), "DPR")
	relay.expect(ccrFrom("relay.example.net", avp.AppGy, avp.UpdateRequest), avp.Success)
}

func TestOpen5GSWithoutItsProfileIsWarnedOfOnce(t *testing.T) {
	for profile, want := range map[configs.Profile]int{0: 1, configs.Open5GS: 0} {
		gw, e := connected(t, profile)
		gw.expect(ccr(avp.AppGy, avp.InitialRequest), avp.Success)
		gw.expect(ccr(avp.AppGy, avp.InitialRequest), avp.Success)
		e.locked(func() { same(t, "warnings", strings.Count(e.log.String(), "profile: open5gs"), want) })
	}
}

func TestHostIPAddressHasTheConnectionsFamily(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "::1"} {
		l, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
		if err != nil {
			t.Skipf("no loopback at %s: %v", host, err)
		}
		l.Close()
		cfg := testConfig(configs.Peer{
			Host: "*", From: []netip.Prefix{netip.MustParsePrefix("::1/128"), netip.MustParsePrefix("127.0.0.1/32")},
		})
		cfg.Diameter.Listen[0].Address = net.JoinHostPort(host, "0")
		f, _ := startFront(t, cfg)
		cea := greet(t, f, gatewayHost, avp.Success).expect(cer(gatewayHost), avp.Success)
		same(t, "Host-IP-Address", cea.AVPs().Find(avp.HostIPAddress).String(), host)
	}
}

func TestSCTPWorksOrSaysWhyNot(t *testing.T) {
	cfg, e := testConfig(configs.Peer{Host: "*"}), &fakeEngine{}
	cfg.Diameter.Listen[0].Transport = configs.OverSCTP
	e.config.Store(cfg)
	f, err := Start(e, zerolog.Nop())
	if err != nil {
		if !strings.Contains(err.Error(), "cannot serve Diameter on sctp://") || !strings.Contains(err.Error(), "SCTP") {
			t.Errorf("the error is unclear: %v", err)
		}
		return
	}
	e.take()
	defer f.Shutdown(t.Context()) //nolint:errcheck // the context is never done here
	other := testConfig(configs.Peer{Host: "ocs.example.net", Connect: f.Endpoints()[0]})
	other.Node.OriginHost = gatewayHost
	dialer, _ := startFront(t, other)
	awaitOpen(t, dialer, diameter.SCTP)
}

func awaitOpen(t *testing.T, f *Front, over diameter.Transport) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		p := f.Peers()[0]
		if p.State == diameter.Open && p.Transport == over && p.Outgoing {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the peer is %+v", p)
		}
	}
}

// authority issues certificates into files.
type authority struct {
	t    *testing.T
	cert *x509.Certificate
	key  ed25519.PrivateKey
	file string
}

func newAuthority(t *testing.T) *authority {
	a := &authority{t: t}
	a.file = a.issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "authority"}, IsCA: true, BasicConstraintsValid: true,
	}).Certificate
	return a
}

func (a *authority) issue(cert *x509.Certificate) configs.TLS {
	must := func(b []byte, err error) []byte {
		if err != nil {
			a.t.Fatal(err)
		}
		return b
	}
	public, key, _ := ed25519.GenerateKey(nil)
	cert.NotAfter = time.Now().Add(time.Hour)
	if a.cert == nil {
		a.cert, a.key = cert, key
	}
	file := filepath.Join(a.t.TempDir(), "pair.pem")
	pair := pem.EncodeToMemory(&pem.Block{
		Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, cert, a.cert, public, a.key)),
	})
	pair = append(pair, pem.EncodeToMemory(&pem.Block{
		Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key)),
	})...)
	must(nil, os.WriteFile(file, pair, 0o600))
	return configs.TLS{Certificate: file, Key: file, CA: a.file}
}

func (a *authority) host(name string) configs.TLS {
	return a.issue(&x509.Certificate{DNSNames: []string{name}})
}

func TestTLSWithClientCertificates(t *testing.T) {
	ca, cfg := newAuthority(t), testConfig(configs.Peer{Host: "*.example.net"})
	cfg.Diameter.Listen[0].Transport, cfg.Diameter.TLS = configs.OverTLS, ca.host("ocs.example.net")
	f, _ := startFront(t, cfg)
	dial := func(files configs.TLS, show bool) *client {
		files.CA = ca.file
		secure, err := loadTLS(files)
		if err != nil {
			t.Fatal(err)
		}
		secure.ServerName = "ocs.example.net"
		if !show {
			secure.Certificates = nil
		}
		conn, err := tls.Dial("tcp", f.Addrs()[0].String(), secure)
		if err != nil {
			t.Fatal(err)
		}
		return newClient(t, conn)
	}

	gw := dial(ca.host(gatewayHost), true)
	gw.expect(cer(gatewayHost), avp.Success)
	gw.expect(ccr(avp.AppGy, avp.InitialRequest), avp.Success)
	gw.expect(ccrFrom("other.example.net", avp.AppGy, avp.InitialRequest), avp.UnknownPeer)
	dial(ca.host(gatewayHost), true).expect(cer("other.example.net"), avp.UnknownPeer)
	dial(ca.issue(&x509.Certificate{Subject: pkix.Name{CommonName: gatewayHost}}), true).expect(cer(gatewayHost),
		avp.Success)

	for _, refused := range []*client{dial(ca.host(gatewayHost), false), dial(newAuthority(t).host(gatewayHost), true)} {
		_, _ = refused.conn.Write(cer(gatewayHost)) // the node may have hung up already
		if f, err := refused.in.Next(); err == nil {
			t.Errorf("a peer with no trusted certificate got %s", avp.Render(f))
		}
	}

	other := testConfig(configs.Peer{Host: "ocs.example.net", Connect: f.Endpoints()[0]})
	other.Node.OriginHost, other.Diameter.TLS = "second.example.net", ca.host("second.example.net")
	dialer, _ := startFront(t, other)
	awaitOpen(t, dialer, diameter.TLS)
}
