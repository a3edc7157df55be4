// Package bills tests that the same traffic gets the same bill, however it
// reaches the node, and that this is the bill which the price list gives. It has only tests:
//
//	go test ./gxgy/internal/engine/simulation/bills                # the fixed seeds
//	go test ./gxgy/internal/engine/simulation/bills -seed 42       # replay one
//	go test ./gxgy/internal/engine/simulation/bills -seeds 2000 -timeout 0
//
// Its tests may import the engine and the Diameter front.
package bills
