package web

import (
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

// claiming is a loopback listener that gives another address.
type claiming struct {
	net.Listener
	ip net.IP
}

func (c claiming) Addr() net.Addr { return &net.TCPAddr{IP: c.ip, Port: 8080} }

func TestOnlyAListenerBeyondLoopbackIsWarnedOf(t *testing.T) {
	for ip, warned := range map[string]bool{"127.0.0.1": false, "::1": false, "0.0.0.0": true, "192.0.2.1": true} {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		var log strings.Builder
		s, err := Serve(Options{
			Key: "admin", Listener: claiming{l, net.ParseIP(ip)}, Handler: http.NotFoundHandler(), Log: zerolog.New(&log),
		})
		if err != nil {
			t.Fatal(err)
		}
		_ = s.Shutdown(t.Context())
		if strings.Contains(log.String(), "set admin.tls") != warned {
			t.Errorf("on %s the log is %q", ip, log.String())
		}
	}
}
