// Package ocs is the Online Charging System of TS 23.125: accounts, tariffs and
// bundles, and how credit is reserved, granted, debited and released.
//
// A [Charger] makes the decisions of one request. It changes the values that it
// is given and posts ledger entries; the caller makes all of that durable
// together. One rater prices every grant, report, offline record, event and
// refund, so the same usage always costs the same. The package knows nothing of
// Diameter, disks, goroutines or the clock.
package ocs
