package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// ledgerGaps is the table that has, for an account whose ledger lost entries, the number up to which it is not whole.
const ledgerGaps = Imports + 1

// repair makes the copy of a damaged store agree with itself. It first surveys
// all that can be read, and the copier then takes accounts and sessions through it.
type repair struct {
	// outdated says that live state may lack changes.
	outdated bool

	accounts map[ocs.AccountID]*surveyed
	plans    map[string]int
	// owners has the identities of the accounts that could be read.
	owners  map[ocs.Identity]bool
	horizon int64
}

// surveyed is what is left of one account.
type surveyed struct {
	// stored says that its row could be read, and books and stated are then what that says.
	stored bool
	books  books
	stated holds
	// whole is the run of entries that ends the ledger, and later sums those that the row does not know of.
	whole, later chain
	entries      uint64
	first        time.Time
	// held is what sessions hold of it. With dropsSessions, its own sessions are not copied.
	held          holds
	dropsSessions bool
	// identities are those that its sessions gave.
	identities []ocs.Identity
	// copied is the last entry that the copy has.
	copied uint64
	notes  []string
}

func (r *repair) of(id ocs.AccountID) *surveyed {
	if r.accounts[id] == nil {
		r.accounts[ocs.AccountID(strings.Clone(string(id)))] = new(surveyed)
	}
	return r.accounts[id]
}

func (a *surveyed) note(format string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(format, args...))
}

func (r *repair) findings() []Finding {
	all := []Finding{}
	for _, id := range slices.Sorted(maps.Keys(r.accounts)) {
		for _, note := range r.accounts[id].notes {
			all = append(all, Finding{id, note})
		}
	}
	return all
}

// keeps reports whether a row is copied, and changes an account's as need be.
func (r *repair) keeps(c *codec.Codec, row *backend.Row) bool {
	switch row.Table {
	case backend.Accounts:
		a, err := readAccount(c, row.Key, string(row.Data))
		if err == nil {
			r.account(a)
			row.Data = codec.Append(c, nil, a, codec.Account)
		}
		return err == nil
	case backend.Sessions:
		s, err := readSession(c, row.Key, string(row.Data))
		return err == nil && !r.of(s.Account).dropsSessions
	}
	return row.Table != backend.Table(Settings) || row.Key != SalvagedKey || !r.outdated
}

// addedRows gives the rows that only the copy has.
func (r *repair) addedRows(c *copier) (rows []backend.Row, err error) {
	for _, a := range r.lostAccounts(c.now) {
		data := codec.Append(&c.codec, nil, a, codec.Account)
		rows = append(rows, backend.Row{Table: backend.Accounts, Key: string(a.ID), Data: data})
	}
	add := func(shelf Shelf, d Document) {
		data := codec.Append(&c.codec, nil, &d, documentFields)
		rows = append(rows, backend.Row{Table: backend.Table(shelf), Key: d.Key, Data: data})
	}
	gaps := map[ocs.AccountID]uint64{}
	err = eachRow(c, backend.Table(ledgerGaps), documentsOf(ledgerGaps), func(d Document) {
		gaps[ocs.AccountID(d.Key)], _ = strconv.ParseUint(d.Data, 10, 64) // it was written below
	})
	r.findGaps(gaps)
	for _, id := range slices.Sorted(maps.Keys(gaps)) {
		add(ledgerGaps, Document{Key: string(id), Data: strconv.FormatUint(gaps[id], 10)})
	}
	if r.outdated {
		add(Settings, Document{Key: SalvagedKey, Data: c.now.UTC().Format(time.RFC3339)})
	}
	return rows, err
}

// dropOrphans leaves out repeated ledger entries, and the usage records of accounts of which nothing else is left.
func (r *repair) dropOrphans(p *backend.Part) {
	p.Ledger = slices.DeleteFunc(p.Ledger, func(e ocs.Entry) bool {
		a := r.of(e.Account)
		isRepeat := e.Number <= a.copied
		a.copied = max(a.copied, e.Number)
		return isRepeat
	})
	p.Usage = slices.DeleteFunc(p.Usage, func(u ocs.UsageRecord) bool { return r.accounts[u.Account] == nil })
}

// account brings an account up to its ledger, and its reservations into line with the sessions that are kept.
func (r *repair) account(a *ocs.Account) {
	seen := r.of(a.ID)
	if seen.later.last != 0 {
		if seen.stored {
			seen.note("its balance was brought from %s to %s by the ledger; its bundles, counters and settings are "+
				"as of entry %d", a.Balance, seen.later.closing, a.Entries)
		}
		a.Balance, a.Entries = seen.later.closing, seen.later.last
		a.Credited, a.Debited = quota.Add(a.Credited, seen.later.credited), quota.Add(a.Debited, seen.later.debited)
		// Entries that are lost count as one credit or one debit.
		missing := a.Balance - quota.Money(a.Credited-a.Debited)
		a.Credited, a.Debited = a.Credited+uint64(max(missing, 0)), a.Debited+uint64(max(-missing, 0))
		a.CreditLimit = max(a.CreditLimit, -a.Balance)
	}
	if seen.dropsSessions {
		a.Sessions, a.AFSessions, a.Claims = 0, 0, nil
		a.Cover, a.WaivedFees, a.Waiting, a.Wanted = 0, 0, 0, 0
		for i := range a.Holdings {
			a.Holdings[i].Reserved = 0
		}
		for i := range a.Counters {
			a.Counters[i].Held = ocs.Tally{}
		}
	}
	need := seen.held.money + a.Cover
	a.Reserved = min(need, max(a.Balance+a.CreditLimit, 0))
	a.Unfunded = need - a.Reserved
	seen.books = booksOf(a)
}

// rebuiltName lets an operator find the accounts of which only the balance is left.
const rebuiltName = "(rebuilt from the ledger)"

// lostAccounts gives a barred account, on the commonest plan, for each whose row is lost.
func (r *repair) lostAccounts(now time.Time) (lost []*ocs.Account) {
	plan := ""
	for _, name := range slices.Sorted(maps.Keys(r.plans)) {
		if r.plans[name] > r.plans[plan] {
			plan = name
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.accounts)) {
		if !r.accounts[id].stored {
			lost = append(lost, r.lostAccount(id, plan, now))
		}
	}
	return lost
}

func (r *repair) lostAccount(id ocs.AccountID, plan string, now time.Time) *ocs.Account {
	seen := r.accounts[id]
	a := &ocs.Account{ID: id, Name: rebuiltName, Plan: plan, Status: ocs.Barred, Created: cmp.Or(seen.first, now).UTC()}
	for _, identity := range seen.identities {
		if !r.owners[identity] {
			r.owners[identity], a.Identities = true, append(a.Identities, identity)
		}
	}
	seen.dropsSessions = true
	r.account(a)
	seen.note("its record is lost. It is barred, with the ledger's balance of %s and %d identities from its sessions. "+
		"Give it its plan, identities, credit limit and bundles again", a.Balance, len(a.Identities))
	return a
}

// findGaps adds each account whose ledger is not whole to the known gaps, so that an audit starts after the gap.
func (r *repair) findGaps(known map[ocs.AccountID]uint64) {
	for id, a := range r.accounts {
		if a.books.problem(a.whole, r.horizon) == "" && (a.entries == 0 || a.entries == a.whole.last-a.whole.first+1) {
			continue
		}
		until := a.books.entries
		if a.whole.last == until && a.whole.closing == a.books.balance {
			until = a.whole.first - 1
		}
		if had, ok := known[id]; !ok || until > had {
			a.note("%d of its %d ledger entries are missing or were pruned, none after entry %d",
				a.books.entries-min(a.entries, a.books.entries), a.books.entries, until)
			known[id] = until
		}
	}
}
