// Package simulation tests the real engine and store under seeded, generated
// gateways, application functions, operators and faults. It has only tests:
//
//	go test ./gxgy/internal/engine/simulation                         # the fixed seeds
//	go test ./gxgy/internal/engine/simulation -seed 42                # replay one
//	go test ./gxgy/internal/engine/simulation -operations 10000000 -timeout 0 -v
//
// Its tests may import the engine and the Diameter front.
package simulation
