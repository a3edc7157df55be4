package store

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
)

// MaxFindings is the most findings that an audit lists. It counts them all.
const MaxFindings = 1000

// Audit is the outcome of comparing a store with itself.
type Audit struct {
	Accounts int    `json:"accounts"`
	Sessions int    `json:"sessions"`
	Entries  uint64 `json:"ledger_entries"`
	// Balance and Reserved sum all accounts, each as it was when it was read.
	Balance  decimal.Decimal `json:"balance"`
	Reserved decimal.Decimal `json:"reserved"`
	// Problems is zero if everything agrees.
	Problems int       `json:"problems"`
	Findings []Finding `json:"findings"`
	// Damaged lists what cannot be read. Each counts among the Problems.
	Damaged []Damage `json:"damaged"`

	// explained counts the problems that are damage, or follow from it.
	explained int
}

// Finding is one thing that does not agree.
type Finding struct {
	Account ocs.AccountID `json:"account"`
	Problem string        `json:"problem"`
}

// Err is nil if everything agrees.
func (a *Audit) Err() error {
	switch {
	case a.Problems == 0:
		return nil
	case len(a.Damaged) > 0:
		return fmt.Errorf("the audit found problems: %d; among them is damage to %s", a.Problems, a.Damaged[0])
	case len(a.Findings) == 0:
		return fmt.Errorf("the audit found problems: %d", a.Problems)
	}
	return fmt.Errorf("the audit found problems: %d; the first is in account %q: %s", a.Problems, a.Findings[0].Account,
		a.Findings[0].Problem)
}

// unexplained is Err, but nil if damage explains every problem.
func (a *Audit) unexplained() error {
	if a.Problems == a.explained {
		return nil
	}
	return a.Err()
}

func (a *Audit) report(id ocs.AccountID, problems ...string) {
	for _, problem := range problems {
		a.Problems++
		if len(a.Findings) < MaxFindings {
			a.Findings = append(a.Findings, Finding{id, problem})
		}
	}
}

// Audit checks that each balance agrees with its ledger, and each reservation
// with the sessions that hold it. It reads page by page, beside any load, and so
// sees accounts and sessions at different moments: whatever then seems wrong is
// read again in one transaction before it is reported.
func (s *Store) Audit(ctx context.Context) (*Audit, error) {
	a := &auditor{store: s, Audit: Audit{Findings: []Finding{}}, index: map[ocs.AccountID]int{}}
	for _, pass := range []func(context.Context) error{
		a.scrub, a.readAccounts, a.readSessions, a.recheckHolds, a.readLedger, a.recheckLedgers,
	} {
		if err := pass(ctx); err != nil {
			return nil, fmt.Errorf("the audit could not be finished: %w", err)
		}
	}
	a.Damaged = append([]Damage{}, s.Damage()...)
	a.Problems += len(a.Damaged)
	a.explained += len(a.Damaged)
	return &a.Audit, nil
}

// scrub reads all history, and the rows that were found damaged before.
func (a *auditor) scrub(ctx context.Context) error {
	if file, ok := a.store.db.(*bolt.DB); ok {
		return file.Scrub(ctx, a.store.pacer())
	}
	return a.store.db.View(ctx, a.store.badRows.recheck)
}

func (a *auditor) isDamaged(id ocs.AccountID) bool {
	return a.store.badRows.has(rowKey{backend.Accounts, string(id)})
}

type auditor struct {
	Audit
	store    *Store
	index    map[ocs.AccountID]int
	accounts []audited
}

// audited is the little that is kept of each account.
type audited struct {
	id ocs.AccountID
	// stated is what the account says of its sessions, and held what they say.
	stated, held holds
	books        books
	chain        chain
	// newest is the highest entry that was found past the count in books.
	newest uint64
	// found counts the others.
	found uint64
}

func (a *auditor) find(id ocs.AccountID) *audited {
	i, ok := a.index[id]
	if !ok {
		id = ocs.AccountID(strings.Clone(string(id)))
		i, a.index[id] = len(a.accounts), len(a.accounts)
		a.accounts = append(a.accounts, audited{id: id})
	}
	return &a.accounts[i]
}

// visit walks a listing until ctx ends.
func visit[T any](ctx context.Context, s *Store, page func(cursor string) (Page[T], error), each func(T)) error {
	rest := s.pacer()
	paced := func(cursor string) (Page[T], error) {
		rest()
		return page(cursor)
	}
	for item, err := range All(paced) {
		if err != nil {
			return err
		}
		each(item)
		if ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

func (a *auditor) readAccounts(ctx context.Context) error {
	const places = -6
	return visit(ctx, a.store, func(c string) (Page[*ocs.Account], error) { return a.store.Accounts(ctx, c, 0) },
		func(account *ocs.Account) {
			seen := a.find(account.ID)
			seen.stated, seen.books = statedBy(account), booksOf(account)
			a.Accounts++
			a.Balance = a.Balance.Add(decimal.New(int64(account.Balance), places))
			a.Reserved = a.Reserved.Add(decimal.New(int64(account.Reserved), places))
			a.report(account.ID, accountProblems(account)...)
		})
}

func accountProblems(a *ocs.Account) (problems []string) {
	if a.Reserved < 0 || a.Reserved > a.Balance+a.CreditLimit {
		problems = append(problems, fmt.Sprintf("%s is reserved, but the balance is %s and the credit limit %s", a.Reserved,
			a.Balance, a.CreditLimit))
	}
	if max(a.Credited, a.Debited) < math.MaxUint64 && quota.Money(a.Credited-a.Debited) != a.Balance {
		problems = append(problems, fmt.Sprintf("the balance is %s, but all credits less all debits are %s", a.Balance,
			quota.Money(a.Credited-a.Debited)))
	}
	if a.Cover < 0 || a.Unfunded < 0 {
		problems = append(problems, fmt.Sprintf("grants have a cover of %s, and lack %s", a.Cover, a.Unfunded))
	}
	return problems
}

// holds is what open sessions hold of one account.
type holds struct {
	money, waivedFees quota.Money
	sessions          uint32
	// claimed is the units that grants claim before tiers.
	claimed uint64
	// draws are in order of holding, and none is zero.
	draws []ocs.Draw
}

func statedBy(a *ocs.Account) holds {
	h := holds{money: a.Reserved + a.Unfunded - a.Cover, waivedFees: a.WaivedFees, sessions: a.Sessions}
	for i := range a.Claims {
		h.claimed += a.Claims[i].Units
	}
	for _, holding := range a.Holdings {
		h.draw(ocs.Draw{Holding: holding.ID, Units: holding.Reserved})
	}
	return h
}

func (h *holds) draw(d ocs.Draw) {
	i, found := slices.BinarySearchFunc(h.draws, d, func(a, b ocs.Draw) int {
		return int(int64(a.Holding) - int64(b.Holding))
	})
	if found {
		h.draws[i].Units += d.Units
	} else if d.Units > 0 {
		h.draws = slices.Insert(h.draws, i, d)
	}
}

// addHolds adds what a session holds to its own account and to its sponsors.
func addHolds(s *Session, of func(ocs.AccountID) *holds) {
	s.Credit.Reserved(func(sponsor ocs.AccountID, held quota.Money) {
		if sponsor == "" {
			of(s.Account).money += held
		} else if held != 0 {
			of(sponsor).money += held
		}
	})
	own := of(s.Account)
	own.sessions++
	for i := range s.Credit.Quotas {
		own.waivedFees += s.Credit.Quotas[i].WaivedFee
		own.claimed += s.Credit.Quotas[i].Claim.Units
		for _, d := range s.Credit.Quotas[i].Draws {
			own.draw(d)
		}
	}
}

func (h *holds) problems(held *holds) (problems []string) {
	if h.money != held.money {
		problems = append(problems, fmt.Sprintf("%s is reserved, but sessions hold %s", h.money, held.money))
	}
	if h.sessions != held.sessions {
		problems = append(problems, fmt.Sprintf("%d sessions are counted, but %d are open", h.sessions, held.sessions))
	}
	if h.waivedFees != held.waivedFees {
		problems = append(problems, fmt.Sprintf("bundles waive fees of %s, but sessions count on %s", h.waivedFees,
			held.waivedFees))
	}
	if h.claimed != held.claimed {
		problems = append(problems, fmt.Sprintf("%d units are claimed before tiers, but sessions claim %d", h.claimed,
			held.claimed))
	}
	if !slices.Equal(h.draws, held.draws) {
		problems = append(problems, fmt.Sprintf("bundles have %+v reserved, but sessions hold %+v", h.draws, held.draws))
	}
	return problems
}

func (a *auditor) readSessions(ctx context.Context) error {
	return visit(ctx, a.store, func(c string) (Page[*Session], error) { return a.store.Sessions(ctx, c, 0) },
		func(s *Session) {
			if s.State.IsOpen() {
				a.Sessions++
				addHolds(s, func(id ocs.AccountID) *holds { return &a.find(id).held })
				return
			}
			var held holds
			addHolds(s, func(ocs.AccountID) *holds { return &held })
			if held.money != 0 || held.draws != nil {
				a.report(s.Account, fmt.Sprintf("session %q is %s, but still holds credit", s.Key, s.State))
			}
		})
}

func (a *auditor) recheckHolds(ctx context.Context) error {
	const all = math.MaxInt32 / 2
	for i := range a.accounts {
		seen := &a.accounts[i]
		if seen.stated.problems(&seen.held) == nil || a.isDamaged(seen.id) {
			continue
		}
		err := a.store.View(ctx, func(tx *Tx) error {
			account := tx.Account(seen.id)
			if account == nil {
				a.report(seen.id, "a session names the account, which does not exist")
				return nil
			}
			sponsored := slices.DeleteFunc(tx.SponsoredBy(seen.id, all), func(s *Session) bool { return s.Account == seen.id })
			var held, others holds
			for _, s := range append(sponsored, tx.SessionsOf(seen.id, all)...) {
				addHolds(s, func(id ocs.AccountID) *holds {
					if id == seen.id {
						return &held
					}
					return &others
				})
			}
			problems := new(statedBy(account)).problems(&held)
			a.report(seen.id, problems...)
			if tx.passedOver {
				a.explained += len(problems)
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}
