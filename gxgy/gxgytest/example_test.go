package gxgytest_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/gxgytest"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

func Example() {
	node := gxgytest.NewNode()
	defer node.Close()
	imsi := node.AddAccount("alice", "basic", "1.00")

	// Point your own gateway at node.Addr. The simulator stands in for it here.
	ctx := context.Background()
	bearer, err := node.Gateway(tpf.Config{}).Attach(ctx, tpf.Attachment{IMSI: imsi})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := bearer.Send(ctx, tpf.Traffic{Downlink: 4_000_000}); err != nil {
		log.Fatal(err)
	}
	if err := bearer.Detach(ctx); err != nil {
		log.Fatal(err)
	}

	fmt.Println(node.Exchanges())
	fmt.Println(node.Exchanges()[0].Answer.Values("CC-Total-Octets"))
	fmt.Println(node.Balance("alice"))
	// Output:
	// [CCR-I 2001 CCR-T 2001]
	// [10000000]
	// 0.96
}

// A lost answer makes the gateway send its report again, and it is charged once.
func ExampleNode_Inject() {
	node := gxgytest.NewNode()
	defer node.Close()
	ctx := context.Background()
	bearer, err := node.Gateway(tpf.Config{}).Attach(ctx, tpf.Attachment{IMSI: node.AddAccount("alice", "basic", "1.00")})
	if err != nil {
		log.Fatal(err)
	}

	node.Inject(gxgytest.Fault{Request: "CCR-U", Disconnect: true})
	if _, err := bearer.Send(ctx, tpf.Traffic{Downlink: 8_000_000}); err != nil {
		log.Fatal(err)
	}

	fmt.Println(node.Exchanges())
	fmt.Println(node.Balance("alice"))
	// Output:
	// [CCR-I 2001 CCR-U unanswered CCR-U 2001]
	// 0.92
}

// A gateway that falls silent loses its reservation.
func ExampleNode_Advance() {
	node := gxgytest.NewNode()
	defer node.Close()
	gateway := node.Gateway(tpf.Config{})
	if _, err := gateway.Attach(context.Background(),
		tpf.Attachment{IMSI: node.AddAccount("alice", "basic", "1.00")}); err != nil {
		log.Fatal(err)
	}
	gateway.Close()

	fmt.Println(node.Reserved("alice"))
	node.Advance(7 * 24 * time.Hour)
	fmt.Println(node.Reserved("alice"))
	// Output:
	// 0.1
	// 0
}
