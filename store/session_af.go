package store

import (
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/crf"
)

// FlowID names a flow of an application session.
type FlowID struct{ Component, Flow uint32 }

// Notification is an event that an application is still to be told of.
type Notification struct {
	// Action is the event's Specific-Action.
	Action uint8
	Flows  []FlowID
	// ChargingID is the identifier that a charging correlation gives.
	ChargingID string
}

// AccessCharging is how the access network names a bearer in its charging records.
type AccessCharging struct {
	ID      string
	Address netip.Addr
}

// AF is the part of a session that only an application function's has.
type AF struct {
	Service crf.Service
	// Gateway holds the PDP session that the service is bound to. ByIPv4 says which address found it.
	Gateway string
	ByIPv4  bool
	// Actions has the bit 1<<n for each Specific-Action n that the application has asked for.
	Actions       uint16
	Notifications []Notification
	// Lifetime is how long the application has said that the session may go without a request.
	Lifetime time.Duration
	// Talked says that the application has let some of its media pass.
	Talked bool
	// Allocated has the flows whose rules the gateway has reported active, and has not dropped since.
	Allocated []FlowID
	// Revivable says that the session is aborted only for its silence, or because the gateway has dropped its rules.
	Revivable bool
	// AbortCause is the Abort-Cause of an aborted session.
	AbortCause uint8

	// WantsRelease and Released are set only in a session that an earlier release stored.
	//
	// Deprecated: use Actions and Notifications.
	WantsRelease bool
	Released     []FlowID
}
