package store

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

type sessionState struct {
	*Session
	// stored is empty for a new session. hot says that it is live state, not in the answer cache.
	stored string
	hot    bool
	links  linkState
}

// sessionRoom is memory for a session of the usual size.
type sessionRoom struct {
	session    Session
	identities [2]ocs.Identity
	runs       [1]run
	rules      [6]crf.Installed
	groups     [4]uint32
	quotas     [2]ocs.Quota
}

// Borrow is a decision's promise to keep no session that it reads, nor any slice in one,
// after it has returned. The next decision may then use the same memory. Strings may be kept.
func (tx *Tx) Borrow() { tx.borrowing = true }

// emptySession lends the room for a decision's first session.
func (tx *Tx) emptySession() *Session {
	if !tx.borrowing || len(tx.sessions.items) > 0 {
		return new(Session)
	}
	if tx.room == nil {
		tx.room = new(sessionRoom)
	}
	r, s := tx.room, &tx.room.session
	*r = sessionRoom{}
	s.Identities, s.Numbers.runs, s.Rules, s.OnlineGroups, s.Credit.Quotas = r.identities[:0], r.runs[:0], r.rules[:0],
		r.groups[:0], r.quotas[:0]
	return s
}

// keyText spares the usual decision, which has one session, from building its key again.
func (tx *Tx) keyText(key SessionKey) string {
	if len(tx.sessions.items) > 0 && tx.sessions.items[0].Key == key {
		return tx.sessions.keys[0]
	}
	return key.String()
}

// Session gives a session in any state, or nil if none is remembered.
func (tx *Tx) Session(key SessionKey) *Session { return tx.session(tx.keyText(key)) }

func (tx *Tx) session(key string) *Session {
	if s := tx.sessions.find(key); s != nil {
		return s.Session
	}
	data, err := tx.batch.get(backend.Sessions, key)
	hot := data != nil
	if !hot && err == nil {
		data, err = tx.batch.recall(key, backend.EndedSession)
	}
	if tx.failed(err) || data == nil {
		return nil
	}
	stored := string(data)
	s, err := readSessionInto(tx.emptySession(), &tx.codec, key, stored)
	if tx.failed(err) {
		return nil
	}
	tx.sessions.add(key, sessionState{s, stored, hot, s.linkState()})
	return s
}

// AddSession stores a new session, in place of any that had its key. To drop a
// session, set its State to Ended.
func (tx *Tx) AddSession(s *Session) {
	key := s.Key.String()
	if old := tx.sessions.find(key); old != nil {
		old.Session = s
		return
	}
	tx.sessions.add(key, sessionState{Session: s})
}

// SessionsOf gives up to limit open sessions of an account.
func (tx *Tx) SessionsOf(id ocs.AccountID, limit int) []*Session {
	return tx.linked(limit, func(s *Session) bool { return s.Account == id }, accountLink(id))
}

// SponsoredBy gives up to limit open sessions that have a quota which the account pays for.
func (tx *Tx) SponsoredBy(id ocs.AccountID, limit int) []*Session {
	return tx.linked(limit, func(s *Session) bool {
		l := s.linkState()
		return l.sponsoredBy(id)
	}, sponsorLink(id))
}

// SessionsAt gives up to limit open sessions that share a UE address with the
// facts. An IPv6 address finds bearers whose prefix holds it and is a /48 or longer.
func (tx *Tx) SessionsAt(f *crf.Facts, limit int) []*Session {
	const shortestPrefix = 48
	var links []string
	if f.IPv4.IsValid() {
		links = append(links, addressLink(netip.PrefixFrom(f.IPv4, f.IPv4.BitLen())))
	}
	for bits := min(f.IPv6.Bits(), ipv6LinkBits); f.IPv6.IsValid(); bits-- {
		links = append(links, addressLink(netip.PrefixFrom(f.IPv6.Addr(), bits)))
		if bits <= shortestPrefix {
			break
		}
	}
	return tx.linked(limit, func(s *Session) bool { return s.Facts.SharesAddress(f) }, links...)
}

// Waiting gives up to limit sessions with a Push that waits to be sent to or through the host.
func (tx *Tx) Waiting(host string, limit int) []*Session {
	return tx.linked(limit, func(s *Session) bool {
		l := s.linkState()
		return l.host != "" && (l.host == host || l.via == host)
	}, pushLink(host))
}

// linked reads the rows that have any of the links, then picks from everything
// that the decision has touched, so that its own changes count. The result is
// in order of start, whatever the backend's order.
func (tx *Tx) linked(limit int, has func(*Session) bool, links ...string) []*Session {
	read := 0
	for _, link := range links {
		keys, err := tx.batch.candidates(backend.Sessions, link, limit)
		tx.failed(err)
		for i := 0; i < len(keys) && read < limit; i++ {
			if s := tx.linkedSession(keys[i]); s != nil && s.State.IsOpen() && has(s) {
				read++
			}
		}
	}
	var found []*Session
	for i := range tx.sessions.items {
		if s := tx.sessions.items[i].Session; s.State.IsOpen() && has(s) && len(found) < limit {
			found = append(found, s)
		}
	}
	slices.SortFunc(found, compareSessions)
	return found
}

// linkedSession gives nil for a damaged session, which must cost only its own requests.
func (tx *Tx) linkedSession(key string) *Session {
	before := tx.err
	s := tx.session(key)
	if before == nil && errors.Is(tx.err, codec.ErrDamaged) {
		tx.err, tx.passedOver = nil, true
	}
	return s
}

func (tx *Tx) flushSession(key string, s *sessionState) {
	data := encode(tx, s.Session, sessionFields)
	if string(data) == s.stored {
		return
	}
	row := backend.Row{Table: backend.Sessions, Key: key, Account: string(s.Account), New: !s.hot}
	if s.State >= Ended {
		tx.batch.end(key, row.Account, data)
		if s.hot {
			row.Relink = true
			tx.batch.put(row)
		}
		return
	}
	row.Data, row.Due = data, nanos(s.Due)
	if links := s.linkState(); links != s.links {
		row.Links, row.Relink = links.links(), true
	}
	tx.batch.put(row)
}
