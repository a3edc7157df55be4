package store

import (
	"cmp"
	"encoding/json"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

func readAccount(c *codec.Codec, key, data string) (*ocs.Account, error) {
	a := &ocs.Account{ID: ocs.AccountID(key)}
	if err := codec.Read(c, data, a, codec.Account); err != nil {
		return nil, &badRow{rowKey{backend.Accounts, key}, err}
	}
	return a, nil
}

func readSession(c *codec.Codec, key, data string) (*Session, error) {
	return readSessionInto(new(Session), c, key, data)
}

func readSessionInto(s *Session, c *codec.Codec, key, data string) (*Session, error) {
	s.Key = parseSessionKey(key)
	if err := codec.Read(c, data, s, sessionFields); err != nil {
		return nil, &badRow{rowKey{backend.Sessions, key}, err}
	}
	return s, nil
}

// documentsOf gives the reader of a table's documents.
func documentsOf(shelf Shelf) func(c *codec.Codec, key, data string) (Document, error) {
	return func(c *codec.Codec, key, data string) (Document, error) { return readDocument(c, shelf, key, data) }
}

func readDocument(c *codec.Codec, shelf Shelf, key, data string) (Document, error) {
	d := Document{Key: key}
	if err := codec.Read(c, data, &d, documentFields); err != nil {
		return d, &badRow{rowKey{backend.Table(shelf), key}, err}
	}
	return d, nil
}

// nodeName reads the name that a node gives itself in its heartbeat.
func nodeName(data []byte) string {
	var node struct {
		Name string `json:"name"`
	}
	if doc, err := readDocument(new(codec.Codec), Nodes, "", string(data)); err == nil {
		_ = json.Unmarshal([]byte(doc.Data), &node) // it then has no name
	}
	return node.Name
}

func accountLinks(a *ocs.Account) []string {
	links := make([]string, len(a.Identities))
	for i, id := range a.Identities {
		links[i] = identityLink(id)
	}
	return links
}

// describe is the backend.Describe of our records.
func describe(t backend.Table, key string, data []byte) (links []string, due int64, err error) {
	var c codec.Codec
	switch t {
	case backend.Accounts:
		a, err := readAccount(&c, key, string(data))
		if err != nil {
			return nil, 0, err
		}
		return accountLinks(a), nanos(a.Due()), nil
	case backend.Sessions:
		s, err := readSession(&c, key, string(data))
		if err != nil {
			return nil, 0, err
		}
		l := s.linkState()
		return l.links(), nanos(s.Due), nil
	}
	d, err := readDocument(&c, Shelf(t), key, string(data))
	return nil, nanos(d.Due), err
}

func compareSessions(a, b *Session) int {
	return cmp.Or(a.Credit.Started.Compare(b.Credit.Started), cmp.Compare(a.Key.ID, b.Key.ID),
		cmp.Compare(a.Key.App, b.Key.App))
}
