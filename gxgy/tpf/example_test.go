package tpf_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/gxgytest"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// 0.25 buys 25 MB. The gateway asks for more as it goes, and drops the rest.
func Example() {
	node := gxgytest.NewNode() // or any Diameter server
	defer node.Close()
	imsi := node.AddAccount("alice", "basic", "0.25")

	ctx := context.Background()
	gateway, err := tpf.Dial(ctx, tpf.Config{Servers: []string{node.Addr}, Protocol: tpf.GxAndGy, Now: node.Now})
	if err != nil {
		log.Fatal(err)
	}
	defer gateway.Close()
	bearer, err := gateway.Attach(ctx, tpf.Attachment{IMSI: imsi})
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := bearer.Send(ctx, tpf.Traffic{Downlink: 30_000_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Passed, outcome.Dropped, gateway.Tally()[0].Downlink)
	// Output: 25000000 5000000 25000000
}

// Two minutes of a call cost 0.12.
func ExampleAF() {
	node := gxgytest.NewNode()
	defer node.Close()
	ctx := context.Background()
	bearer, err := node.Gateway(tpf.Config{}).Attach(ctx, tpf.Attachment{IMSI: node.AddAccount("alice", "payg", "2.00")})
	if err != nil {
		log.Fatal(err)
	}
	af, err := tpf.DialAF(ctx, tpf.Config{Servers: []string{node.Addr}})
	if err != nil {
		log.Fatal(err)
	}
	defer af.Close()

	call, err := af.Start(ctx, tpf.CallSetup{
		Address: bearer.State().Address,
		Media:   []tpf.Media{{Type: tpf.Audio, Remote: netip.MustParseAddrPort("203.0.113.50:30000")}},
	})
	if err != nil {
		log.Fatal(err)
	}
	node.Advance(2 * time.Minute)
	if err := call.End(ctx); err != nil {
		log.Fatal(err)
	}
	node.Advance(0)
	fmt.Println(node.Balance("alice"))
	// Output: 1.88
}
