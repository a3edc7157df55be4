package bench

import (
	"context"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// echo is a server that stores nothing.
type echo func(*diameter.Request)

func (echo) Opened()                     {}
func (echo) Reaches(string) bool         { return false }
func (e echo) Serve(r *diameter.Request) { e(r) }

func grant(result avp.Result, octets uint64) echo {
	return func(r *diameter.Request) {
		w := r.Begin(avp.Success)
		mscc, granted := w.Begin(avp.MSCC), w.Begin(avp.GrantedServiceUnit)
		w.Uint64(avp.CCTotalOctets, octets)
		w.End(granted)
		w.Uint32(avp.RatingGroup, 10)
		w.Result(result)
		w.End(mscc)
		r.Send()
	}
}

func serve(t testing.TB, e echo) (address string, s *diameter.Server) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s = diameter.New(diameter.Config{Host: "ocs.example.org", Realm: "example.org",
		Admit: func(*diameter.Peer) (diameter.Handler, error) { return e, nil }})
	s.Serve(l)
	t.Cleanup(func() { _ = s.Shutdown(context.Background()) })
	return l.Addr().String(), s
}

func TestWrongAnswersAreCounted(t *testing.T) {
	otherNumber := func(r *diameter.Request) {
		r.Get(avp.CCRequestNumber).Bytes()[0] = 1
		grant(avp.Success, 1)(r)
	}
	for want, answer := range map[string]echo{
		"result 3004 TOO_BUSY": func(r *diameter.Request) {
			r.Fail(&avp.Error{Result: avp.TooBusy})
		},
		"rating group 10: result 4012 CREDIT_LIMIT_REACHED": grant(avp.CreditLimitReached, 1),
		"rating group 10: no octets granted":                grant(avp.Success, 0),
		"wrong CC-Request-Number":                           otherNumber,
		"no rules installed":                                grant(avp.Success, 1),
	} {
		address, _ := serve(t, answer)
		report, err := Run(t.Context(), Options{
			Server: address, Gy: want != "no rules installed", Bearers: 4, Duration: time.Millisecond,
		})
		if err != nil || len(report.Failures) != 1 || report.Failures[want] < 4 || len(report.Octets) != 0 {
			t.Errorf("want %q, got %+v, %v", want, report, err)
		}
	}
}

// A closed loop would hide a stall in the few requests that were out. The open loop must charge it
// to every request that was due meanwhile.
func TestOpenLoopCountsFromTheScheduledTime(t *testing.T) {
	const bearers, stall = 150, 300 * time.Millisecond
	seen := 0
	address, _ := serve(t, func(r *diameter.Request) {
		seen++
		if seen == bearers+1 {
			time.Sleep(stall)
		}
		grant(avp.Success, 70)(r)
	})
	report, err := Run(t.Context(), Options{
		Server: address, Gy: true, Bearers: bearers, Rate: 1000, Duration: 100 * time.Millisecond,
	})
	// All 100 were due in the first 100 ms, and none was answered before 300 ms.
	if err != nil || report.Answers != 100 || report.Latency.P50 < 199 || report.LongestStall < 299 ||
		report.Octets[10]%70 != 0 {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestLostServerGivesTheReportSoFar(t *testing.T) {
	address, s := serve(t, grant(avp.Success, 1))
	var once sync.Once
	s.AddTap(func(e diameter.Event) {
		if e.Frame.Name() == "CCR-T" {
			once.Do(func() {
				s.SetFaults(func(*diameter.Peer, avp.Frame) diameter.Fault { return diameter.Fault{Disconnect: true} })
			})
		}
	})
	report, err := Run(t.Context(), Options{Server: address, Gy: true, Duration: time.Hour})
	if err == nil || !strings.Contains(err.Error(), "lost the server") || report == nil {
		t.Errorf("got %+v, %v", report, err)
	}
}

// BenchmarkLoopback is the limit that the client, the socket and the connection loop set.
func BenchmarkLoopback(b *testing.B) {
	address, _ := serve(b, grant(avp.Success, 1_000_000))
	for b.Loop() {
		report, err := Run(b.Context(), Options{Server: address, Gy: true, Duration: 2 * time.Second})
		if err != nil || len(report.Failures) > 0 {
			b.Fatal(report, err)
		}
		b.ReportMetric(report.Rate, "CCR/s")
	}
}
