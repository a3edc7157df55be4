package engine

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// MaxOutbox is the most deliveries that wait for one webhook. Past it, its new events are dropped and counted.
const MaxOutbox = 2_000_000

// Event is something that happened to an account. Its JSON is the body of a webhook.
type Event struct {
	// ID is the same in every delivery of the event.
	ID       string            `json:"id"`
	Type     configs.EventType `json:"type"`
	Time     time.Time         `json:"time"`
	Account  ocs.AccountID     `json:"account"`
	Balance  quota.Money       `json:"balance"`
	Currency string            `json:"currency"`
	// Amount is set for a top-up, and Bundle for an expiry.
	Amount quota.Money `json:"amount,omitzero"`
	Bundle string      `json:"bundle,omitzero"`
}

// Delivery is a document in a table of store.OutboxOf, as JSON: one event for one webhook.
type Delivery struct {
	URL      string `json:"url"`
	Event    Event  `json:"event"`
	Attempts int    `json:"attempts,omitzero"`
}

// raise notes the events that a ledger entry amounts to.
func (d *decision) raise(entry *ocs.Entry) {
	add := func(t configs.EventType) *Event {
		d.events = append(d.events, Event{
			ID: fmt.Sprintf("%s/%d/%s", entry.Account, entry.Number, t), Type: t,
			Time: entry.Time, Account: entry.Account, Balance: entry.Balance, Currency: d.cfg.Node.Currency,
		})
		return &d.events[len(d.events)-1]
	}
	fallsBelow := func(level quota.Money) bool { return entry.Balance < level && entry.Balance-entry.Amount >= level }
	switch {
	case entry.Kind == ocs.TopUp:
		add(configs.TopUpEvent).Amount = entry.Amount
	case entry.Kind == ocs.BundleExpiry:
		add(configs.BundleExpiryEvent).Bundle = entry.Bundle
	case entry.Amount < 0:
		a := d.tx.Account(entry.Account)
		if low := d.cfg.Node.LowBalance; low > 0 && fallsBelow(low-a.CreditLimit) {
			add(configs.LowBalanceEvent)
		}
		if fallsBelow(d.cfg.planOf(a).cheapestStep - a.CreditLimit) {
			add(configs.EmptyEvent)
		}
	}
}

// queueEvents puts the deliveries in the same commit as their cause.
func (d *decision) queueEvents() {
	if len(d.events) == 0 || len(d.cfg.Webhooks) == 0 {
		return
	}
	for _, event := range d.events {
		for n, hook := range d.cfg.Webhooks {
			if len(hook.Events) > 0 && !slices.Contains(hook.Events, event.Type) {
				continue
			}
			data, err := json.Marshal(Delivery{URL: hook.URL, Event: event})
			if d.tx.Count(store.OutboxOf(n)) >= MaxOutbox || err != nil {
				d.dropped++
				continue
			}
			d.tx.PutDocument(store.OutboxOf(n), store.Document{
				Key: fmt.Sprintf("%s/%d", event.ID, n), Data: string(data), Due: d.now,
			})
		}
	}
}

// DroppedEvents counts the deliveries that did not fit the queue since the engine started.
func (e *Engine) DroppedEvents() uint64 { return e.droppedEvents.Load() }
