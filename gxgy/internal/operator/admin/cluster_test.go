package admin_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/flowcharge/flowcharge/test/pgtest"
)

func TestTwoNodesOnOneDatabaseSpendEachVoucherOnce(t *testing.T) {
	t.Parallel()
	const vouchers = 20
	shared := []string{"rating_groups:", fmt.Sprintf("store: %q\nrating_groups:", pgtest.Start(t).NewDatabase())}
	nodes := map[string]*rig{"left": startNode(t, shared...), "right": startNode(t, shared...)}
	nodes["left"].call("POST /v1/import/accounts", "id,plan\nleft,payg\nright,payg\n").is(200, "created=2")
	batch := nodes["right"].call("POST /v1/vouchers", fmt.Sprintf(`{"amount":"1","count":%d}`, vouchers)).is(201)
	for i := range vouchers {
		var racing sync.WaitGroup
		for account, r := range nodes {
			racing.Go(func() {
				r.call("POST /v1/accounts/"+account+"/vouchers", fmt.Sprintf(`{"code":%q}`, batch.get(fmt.Sprint("codes.", i))))
			})
		}
		racing.Wait()
	}
	nodes["left"].call("GET /v1/reports/revenue", "").is(200, "top_ups=20")
	nodes["left"].call("GET /v1/vouchers", "").is(200, "items.0.redeemed=20")
	must(t, nodes["right"].Admin.History.Save(t.Context()))
	nodes["left"].call("GET /v1/overview", "").is(200, "total.top_ups=20")
}
