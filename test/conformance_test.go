package test

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

func TestConformanceTableNamesTestsThatExist(t *testing.T) {
	repository, sources := os.DirFS(node.Root()), strings.Builder{}
	err := fs.WalkDir(repository, ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, "_test.go") {
			var source []byte
			source, err = fs.ReadFile(repository, path)
			sources.Write(source)
		}
		return err
	})
	table, unreadable := fs.ReadFile(repository, "docs/conformance.md")
	if err != nil || unreadable != nil {
		t.Fatal(err, unreadable)
	}
	clauses := regexp.MustCompile(`(?m)^\| \d.*`).FindAllString(string(table), -1)
	if len(clauses) == 0 {
		t.Fatal("the table has no clauses")
	}
	for _, clause := range clauses {
		names := regexp.MustCompile(`Test\w+`).FindAllString(clause, -1)
		if len(names) == 0 {
			t.Errorf("no test is named in %s", clause)
		}
		for _, name := range names {
			if !strings.Contains(sources.String(), "\nfunc "+name+"(") {
				t.Errorf("%s does not exist", name)
			}
		}
	}
}

func TestPDPSessionOperationEndsTheSiblings(t *testing.T) {
	const start = "2001 +internet | 10: 10000000"
	n, gw := serve(t, "basic", "1")
	attach := func(through *peer.Peer, facts string) *peer.Session {
		s := through.NewSession(peer.GxOverGy)
		s.CCR(peer.Initial, facts, start)
		return s
	}
	first, second, third := attach(gw, atHome), attach(gw, atHome), attach(gw, atHome)
	// Another APN, address or gateway makes another PDP session.
	attach(gw, strings.Replace(atHome, "=internet", "=ims", 1))
	attach(gw, strings.Replace(atHome, "10.0.0.1", "10.0.0.2", 1))
	attach(peer.Dial(t, n.Diameter, "other.example.net"), atHome)

	first.CCR(peer.Termination, "", "2001")
	n.ExpectFunds(imsi, "1", "0.50")
	second.CCR(peer.Termination, "PDP-Session-Operation=0", "2001")
	n.ExpectFunds(imsi, "1", "0.30")
	third.CCR(peer.Update, asks(10), "5002")
}

func TestUnchangedFactIsRefusedAndItsUsageCharged(t *testing.T) {
	n, gw := serve(t, "basic", "1")
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, "2001 +internet | 10: 10000000")
	refusal := s.CCR(peer.Update, "Event-Trigger=2 TGPP-RAT-Type=0x01 "+renews(10, 1_000_000), "5141")
	expect(t, "the Result-Code beside it", refusal.Get("Result-Code"), "")
	s.CCR(peer.Update, "CC-Sub-Session-Id=1 "+renews(10, 2_000_000), "5008")
	s.CCR(peer.Update, "Event-Trigger=2 TGPP-RAT-Type=0x02 "+asks(10), "2001 | 10: 10000000")
	n.ExpectFunds(imsi, "0.97", "0.10")
}
