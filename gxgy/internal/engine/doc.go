// Package engine joins the CRF and the OCS in one exchange.
//
// It takes plain requests, decides each inside one store transaction, and replies once that is on disk.
// It knows no protocol. A front tells it what a session can do (abilities.go), and turns each
// Outcome into a code of its own.
//
// The charging exchange of TS 29.210 6.2 is credit.go, from top to bottom. Its steps are in rules.go
// and services.go. The files operator_*.go hold what operators change and look up: accounts, payments,
// imports, vouchers and the configuration. They reach a live session only through review.go.
//
// It may import configs, crf, ocs, quota and store, and nothing else of this module.
package engine
