package gxgy_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const network = `
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
diameter:
  listen: ["tcp://127.0.0.1:0"]
  peers: [{host: "*.example.net", from: [127.0.0.0/8]}]
rating_groups: {internet: 10}
rules:
  internet:
    precedence: 1000
    charging: online
    rating_group: internet
    flows: [permit out ip from any to assigned, permit in ip from assigned to any]
plans:
  payg:
    rules: [{install: [internet]}]
    tariffs:
      internet: {prices: [{price: 0.01, per: 1MB}], step: 1kB, grant: 10MB}
`

func Example() {
	ctx := context.Background()
	cfg, err := configs.Parse([]byte(network))
	if err != nil {
		log.Fatal(err)
	}
	node, err := gxgy.Start(ctx, gxgy.Options{Config: cfg})
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()

	download(ctx, node, 4_000_000)

	account, err := node.Account(ctx, "alice")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(account.Balance)
	// Output: 0.96
}

// The hooks change a price, and watch the ledger.
func ExampleOptions_hooks() {
	ctx := context.Background()
	cfg, err := configs.Parse([]byte(network))
	if err != nil {
		log.Fatal(err)
	}
	entries := make(chan ocs.Entry, 10)
	node, err := gxgy.Start(ctx, gxgy.Options{
		Config: cfg,
		Rate: func(r ocs.Rating) ocs.Rates {
			if r.Account == "alice" {
				r.Rates.Volume.Price /= 2
			}
			return r.Rates
		},
		OnEntry: func(e ocs.Entry) { entries <- e },
	})
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()

	download(ctx, node, 4_000_000)

	for range 2 {
		e := <-entries
		fmt.Println(e.Kind, e.Amount, e.Balance)
	}
	// Output:
	// top_up 1 1
	// usage -0.02 0.98
}

// A configuration may be built from Go values alone.
func ExampleOptions_goValues() {
	var flows []crf.Filter
	for _, text := range []string{"permit out ip from any to assigned", "permit in ip from assigned to any"} {
		flow, err := crf.ParseFilter(text)
		if err != nil {
			log.Fatal(err)
		}
		flows = append(flows, flow)
	}
	const internet = 10
	rule := &crf.Rule{
		Name: "internet", Charging: crf.Online, RatingGroup: crf.Some(internet), Precedence: crf.Some(1000), Flows: flows,
	}
	price, _ := quota.ParseMoney("0.05")
	tariff := &ocs.Tariff{
		Prices: []ocs.Price{{Rates: ocs.Rates{Volume: quota.Rate{Price: price, Per: 1_000_000}}}},
		Grant:  quota.Amounts{quota.Octets: 10_000_000},
	}
	cfg := &configs.Config{
		Node:     configs.Node{OriginHost: "ocs.example.net", OriginRealm: "example.net", Currency: "EUR"},
		Diameter: configs.Diameter{Peers: []configs.Peer{{Host: "*.example.net"}}},
		Rules:    map[string]*crf.Rule{rule.Name: rule},
		Plans: map[string]*configs.Plan{"payg": {
			Policy: crf.Policy{Selections: []crf.Selection{{Rules: []*crf.Rule{rule}}}},
			Credit: ocs.Plan{Tariffs: map[uint32]*ocs.Tariff{internet: tariff}},
		}},
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	node, err := gxgy.Start(ctx, gxgy.Options{Config: cfg, Listeners: []net.Listener{listener}})
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()

	download(ctx, node, 4_000_000)

	account, err := node.Account(ctx, "alice")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(account.Balance)
	// Output: 0.8
}

// download opens an account with 1.00 in it, and uses it through a simulated gateway.
func download(ctx context.Context, node *gxgy.Node, octets uint64) {
	if err := node.PutAccount(ctx, "alice", "payg", "imsi:001010000000001"); err != nil {
		log.Fatal(err)
	}
	one, _ := quota.ParseMoney("1.00")
	if _, err := node.TopUp(ctx, "alice", one, "first top-up"); err != nil {
		log.Fatal(err)
	}
	gateway, err := tpf.Dial(ctx, tpf.Config{Servers: []string{node.Endpoints()[0].Address}})
	if err != nil {
		log.Fatal(err)
	}
	defer gateway.Close()
	bearer, err := gateway.Attach(ctx, tpf.Attachment{IMSI: "001010000000001"})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := bearer.Send(ctx, tpf.Traffic{Downlink: octets}); err != nil {
		log.Fatal(err)
	}
	if err := bearer.Detach(ctx); err != nil {
		log.Fatal(err)
	}
}
