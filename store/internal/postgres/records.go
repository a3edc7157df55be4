package postgres

import (
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

var ledgerTable = newLogTable("ledger",
	text("account", func(e *ocs.Entry) *ocs.AccountID { return &e.Account }),
	count("number", func(e *ocs.Entry) *uint64 { return &e.Number }),
	instant("time", func(e *ocs.Entry) *time.Time { return &e.Time }),
	text("kind", func(e *ocs.Entry) *ocs.EntryKind { return &e.Kind }),
	money("amount", func(e *ocs.Entry) *quota.Money { return &e.Amount }),
	money("balance", func(e *ocs.Entry) *quota.Money { return &e.Balance }),
	money("unpaid", func(e *ocs.Entry) *quota.Money { return &e.Unpaid }),
	text("session", func(e *ocs.Entry) *string { return &e.Session }),
	integer("rating_group", func(e *ocs.Entry) *uint32 { return &e.Group }),
	count("octets", func(e *ocs.Entry) *uint64 { return &e.Units[quota.Octets] }),
	count("seconds", func(e *ocs.Entry) *uint64 { return &e.Units[quota.Seconds] }),
	count("events", func(e *ocs.Entry) *uint64 { return &e.Units[quota.Events] }),
	count("bundle_octets", func(e *ocs.Entry) *uint64 { return &e.FromBundles[quota.Octets] }),
	count("bundle_seconds", func(e *ocs.Entry) *uint64 { return &e.FromBundles[quota.Seconds] }),
	count("bundle_events", func(e *ocs.Entry) *uint64 { return &e.FromBundles[quota.Events] }),
	text("bundle", func(e *ocs.Entry) *string { return &e.Bundle }),
	text("sponsored", func(e *ocs.Entry) *ocs.AccountID { return &e.For }),
	text("partner", func(e *ocs.Entry) *string { return &e.Partner }),
	money("partner_share", func(e *ocs.Entry) *quota.Money { return &e.Share }),
	text("actor", func(e *ocs.Entry) *string { return &e.Actor }),
	text("note", func(e *ocs.Entry) *string { return &e.Note }),
)

var usageTable = newLogTable("usage",
	text("account", func(r *ocs.UsageRecord) *ocs.AccountID { return &r.Account }),
	text("session", func(r *ocs.UsageRecord) *string { return &r.Session }),
	text("gateway", func(r *ocs.UsageRecord) *string { return &r.Gateway }),
	flag("offline", func(r *ocs.UsageRecord) *bool { return &r.Offline }),
	integer("rating_group", func(r *ocs.UsageRecord) *uint32 { return &r.Key.Group }),
	integer("service", func(r *ocs.UsageRecord) *uint32 { return &r.Key.Service }),
	flag("has_service", func(r *ocs.UsageRecord) *bool { return &r.Key.HasService }),
	instant("started", func(r *ocs.UsageRecord) *time.Time { return &r.Start }),
	instant("time", func(r *ocs.UsageRecord) *time.Time { return &r.End }),
	text("cause", func(r *ocs.UsageRecord) *ocs.Cause { return &r.Cause }),
	count("octets", func(r *ocs.UsageRecord) *uint64 { return &r.Used.Octets }),
	count("uplink_octets", func(r *ocs.UsageRecord) *uint64 { return &r.Used.Uplink }),
	count("downlink_octets", func(r *ocs.UsageRecord) *uint64 { return &r.Used.Downlink }),
	count("seconds", func(r *ocs.UsageRecord) *uint64 { return &r.Used.Seconds }),
	count("events", func(r *ocs.UsageRecord) *uint64 { return &r.Used.Events }),
	count("suspect_seconds", func(r *ocs.UsageRecord) *uint64 { return &r.SuspectSeconds }),
	count("bundle_octets", func(r *ocs.UsageRecord) *uint64 { return &r.FromBundles[quota.Octets] }),
	count("bundle_seconds", func(r *ocs.UsageRecord) *uint64 { return &r.FromBundles[quota.Seconds] }),
	count("bundle_events", func(r *ocs.UsageRecord) *uint64 { return &r.FromBundles[quota.Events] }),
	money("charged", func(r *ocs.UsageRecord) *quota.Money { return &r.Charged }),
	money("written_off", func(r *ocs.UsageRecord) *quota.Money { return &r.WrittenOff }),
	text("charging_id", func(r *ocs.UsageRecord) *string { return &r.ChargingID }),
	text("sponsor", func(r *ocs.UsageRecord) *ocs.AccountID { return &r.Sponsor }),
	text("apn", func(r *ocs.UsageRecord) *string { return &r.APN }),
	text("plmn", func(r *ocs.UsageRecord) *string { return &r.PLMN }),
	text("rat", func(r *ocs.UsageRecord) *string { return &r.RAT }),
	flag("uncharged", func(r *ocs.UsageRecord) *bool { return &r.Uncharged }),
)
