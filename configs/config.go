// Package configs reads and checks a node's configuration.
//
// [Load] and [Parse] read YAML. A [Config] may also be built from Go values and
// passed to [Config.Check]. Either way a mistake is reported by the key that
// docs/configuration.md gives it.
package configs

import (
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Config is a whole configuration. A node that has been given one owns it:
// do not change it afterwards.
type Config struct {
	Node     Node
	Diameter Diameter
	Admin    Admin
	Portal   Portal
	// Store is a postgres:// URL, or empty for the file in the data folder.
	Store    string
	Sessions Sessions
	// Emergency says which bearers are for emergency calls.
	Emergency Emergency
	Records   Records
	Backups   Backups
	Webhooks  []Webhook
	Log       Log

	// RatingGroups gives names to numbers.
	RatingGroups map[string]uint32
	Rules        map[string]*crf.Rule
	Bundles      map[string]*ocs.Bundle
	Plans        map[string]*Plan
}

// Node is the node's identity and locale.
type Node struct {
	OriginHost, OriginRealm string
	// Currency is an ISO 4217 code such as EUR.
	Currency  string
	TimeZone  *time.Location
	HomePLMNs []crf.PLMN
	// LowBalance is the balance below which the low-balance event fires. Zero is never.
	LowBalance quota.Money
}

// Plan is what an account subscribes to.
type Plan struct {
	// DefaultGroup is used where a request names no rating group.
	DefaultGroup crf.Optional
	Policy       crf.Policy
	Credit       ocs.Plan
	Monitoring   Monitoring
}

// Monitoring asks gateways on Gx from Release 7 to report a session's volume.
// It counts towards the limits of Group, and is not charged.
type Monitoring struct {
	Group uint32
	// Every is the octets between reports. Zero turns monitoring off.
	Every uint64
}

// Sessions holds the timers of session supervision.
type Sessions struct {
	// Timeout is Tcc (RFC 8506 13): how long a silent session keeps its reservations.
	Timeout time.Duration
	// MaxSilence is how long a bearer is kept whose gateway neither asks nor answers.
	MaxSilence time.Duration
	// LateReports is how long a session that the node has ended can still be charged.
	LateReports time.Duration
	// AFTimeout is how long an application's session may be silent.
	AFTimeout time.Duration
	// RecallWait is how long an answer waits for other sessions to give back the funds that it needs.
	RecallWait time.Duration
	// MaxPerAccount bounds one account's live sessions.
	MaxPerAccount int
}

// Emergency names the APNs on which anyone is served, free of charge.
type Emergency struct {
	APNs []string
	// Plan gives those bearers their rules and QoS. Its tariffs are not used.
	Plan string
}

// Backups schedules backups into a folder. With no Folder there are none.
type Backups struct {
	Folder string
	Every  time.Duration
	// Keep is how many of the newest stay.
	Keep int
}

// Records says how usage records are cut, and how long they and the ledger are kept.
type Records struct {
	Interim time.Duration
	// Zero keeps for ever.
	KeepLedger, KeepUsage time.Duration
}

// Log holds the settings of the log.
type Log struct {
	Level LogLevel
	// MaskIdentities hides most of each subscriber identity and account id.
	MaskIdentities bool
}

// LogLevel is debug, info, warn or error.
type LogLevel string

// GroupName gives a rating group's name, or the empty string if it has none.
func (c *Config) GroupName(group uint32) string {
	for name, number := range c.RatingGroups {
		if number == group {
			return name
		}
	}
	return ""
}
