package scenario

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/internal/node/sandbox"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/local"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// makeWorld finds the server or starts one. Either way the scenario's
// configuration lends its names to the rating groups.
func (p *play) makeWorld(ctx context.Context) error {
	cfg, err := p.config()
	if err != nil {
		return p.at(p.script.ConfigLine, err)
	}
	p.groups = maps.Clone(p.script.Groups)
	if len(p.groups) == 0 || len(p.runner.Servers) == 0 {
		maps.Copy(p.groups, cfg.RatingGroups)
	}
	if len(p.runner.Servers) > 0 {
		p.world, err = newRemote(p.runner)
		return err
	}
	node, err := local.Start(ctx, gxgy.Options{Config: cfg}, cmp.Or(p.script.Start, sandbox.DefaultStart()))
	p.world, p.currency = builtin{node}, cfg.Node.Currency
	return err
}

func (p *play) config() (*configs.Config, error) {
	if p.script.Config == "" {
		return configs.Parse([]byte(sandbox.Sample))
	}
	return p.source.loadConfig(p.source.beside(p.script.Config))
}

// builtin is a node of the scenario's own, on a virtual clock.
type builtin struct{ node *local.Node }

func (b builtin) servers() []string                { return []string{b.node.Box.Addr} }
func (b builtin) now() time.Time                   { return b.node.Box.Now() }
func (b builtin) patience() time.Duration          { return 0 }
func (b builtin) settle(ctx context.Context) error { return b.node.Settle(ctx) }
func (b builtin) close() error                     { return b.node.Close() }

func (b builtin) awaitPushes(ctx context.Context) {
	_ = b.node.Box.Parts.Engine.SendPushes(ctx) // the step's own settle reports a failure
}

func (b builtin) passTime(ctx context.Context, until time.Time) error {
	return b.node.Box.Tick(ctx, until)
}

func (b builtin) open(ctx context.Context, a script.Account) error {
	id, plans := ocs.AccountID(a.ID), slices.Sorted(maps.Keys(b.node.Config().Plans))
	if a.Plan == "" && len(plans) == 1 {
		a.Plan = plans[0]
	}
	if !slices.Contains(plans, a.Plan) {
		return fmt.Errorf("its plan must be one of: %s", strings.Join(plans, ", "))
	}
	err := b.node.PutAccount(ctx, id, a.Plan, identities(a)...)
	if err == nil && a.CreditLimit != 0 {
		err = b.node.SetCreditLimit(ctx, id, a.CreditLimit)
	}
	if err == nil && a.Balance != 0 {
		err = b.topUp(ctx, a.ID, a.Balance)
	}
	return err
}

func (b builtin) topUp(ctx context.Context, account string, amount quota.Money) error {
	_, err := b.node.TopUp(ctx, ocs.AccountID(account), amount, "")
	return err
}

func (b builtin) buy(ctx context.Context, account, bundle string) error {
	_, err := b.node.BuyBundle(ctx, ocs.AccountID(account), bundle, "")
	return err
}

func (b builtin) changePlan(ctx context.Context, account, plan string) error {
	a, err := b.node.Account(ctx, ocs.AccountID(account))
	if err != nil {
		return err
	}
	return b.node.PutAccount(ctx, a.ID, plan, a.Identities...)
}

func (b builtin) bar(ctx context.Context, account string) error {
	return b.node.SetStatus(ctx, ocs.AccountID(account), ocs.Barred)
}

func (b builtin) funds(ctx context.Context, account string) (funds, error) {
	a, err := b.node.Account(ctx, ocs.AccountID(account))
	if err != nil {
		return funds{}, err
	}
	return funds{a.Balance, a.Reserved}, nil
}

func (b builtin) ledger(ctx context.Context, account string) ([]ocs.Entry, error) {
	page, err := b.node.Ledger(ctx, store.Query{Account: ocs.AccountID(account), Limit: ledgerLines})
	slices.Reverse(page.Items)
	return page.Items, err
}
