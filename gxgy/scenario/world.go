package scenario

import (
	"context"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// world is all that a scenario meets besides its own gateway: a server, its
// operator and a clock.
type world interface {
	servers() []string
	now() time.Time
	// passTime goes towards a moment, and may stop short of it.
	passTime(ctx context.Context, until time.Time) error
	// settle waits until the server has sent what it has to send, as far as that can be known.
	settle(ctx context.Context) error
	// patience is how long an expectation may take to come true.
	patience() time.Duration
	close() error

	open(ctx context.Context, a script.Account) error
	topUp(ctx context.Context, account string, amount quota.Money) error
	buy(ctx context.Context, account, bundle string) error
	changePlan(ctx context.Context, account, plan string) error
	bar(ctx context.Context, account string) error
	funds(ctx context.Context, account string) (funds, error)
	ledger(ctx context.Context, account string) ([]ocs.Entry, error)
}

// ledgerLines is how many of the newest entries a ledger step shows.
const ledgerLines = 100

type funds struct {
	Balance  quota.Money `json:"balance"`
	Reserved quota.Money `json:"reserved"`
}

func identities(a script.Account) []ocs.Identity {
	var all []ocs.Identity
	if a.IMSI != "" {
		all = append(all, ocs.Identity("imsi:"+a.IMSI))
	}
	if a.MSISDN != "" {
		all = append(all, ocs.Identity("msisdn:"+a.MSISDN))
	}
	return all
}
