package node

import (
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// heartbeatEvery is how often a node of a cluster says what it charges by.
	heartbeatEvery = 2 * time.Second
	// memberLife is how long a node counts as running after it last did.
	memberLife = 20 * time.Second
)

// member is a document in the Nodes table, as JSON.
type member struct {
	Name string `json:"name"`
	// Sections has a digest of each part of the configuration that decides charges.
	Sections map[string]string `json:"sections"`
}

// heartbeat compares this node's configuration with those of the others on its database.
type heartbeat struct {
	*Node
	key, name string
	// differences is the last that was logged.
	differences []string
}

func (n *Node) joinCluster(context.Context) error {
	if n.options.Config.Store == "" {
		return nil
	}
	host, _ := os.Hostname() // the rest still tells nodes apart
	h := &heartbeat{Node: n, key: rand.Text(), name: fmt.Sprintf("%s (process %d)", host, os.Getpid())}
	n.background(h.run)
	return nil
}

func (h *heartbeat) run(ctx context.Context) {
	for ctx.Err() == nil {
		if err := h.beat(ctx); err != nil {
			h.options.Log.Debug().Err(err).Msg("the other nodes' configurations could not be read")
		}
		select {
		case <-ctx.Done():
		case <-time.After(heartbeatEvery):
		}
	}
	_ = h.Store.Do(context.WithoutCancel(ctx), store.Needs{}, func(tx *store.Tx) error { // otherwise it expires
		tx.DeleteDocument(store.Nodes, h.key)
		return nil
	})
}

func (h *heartbeat) beat(ctx context.Context) error {
	own, now := member{h.name, digests(h.Engine.Config())}, h.Engine.Now()
	page, err := h.Store.Documents(ctx, store.Nodes, "", 0)
	if err != nil {
		return err
	}
	var gone, differences []string
	for _, doc := range page.Items {
		other, err := engine.ParseJSON[member](doc)
		if err != nil || doc.Due.Before(now) {
			gone = append(gone, doc.Key)
		} else if sections := differing(own, other); doc.Key != h.key && sections != "" {
			differences = append(differences, fmt.Sprintf("node %s has other %s", other.Name, sections))
		}
	}
	h.tell(differences)
	return h.Store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		for _, key := range gone {
			tx.DeleteDocument(store.Nodes, key)
		}
		engine.PutJSON(tx, store.Nodes, store.Document{Key: h.key, Due: now.Add(memberLife)}, own)
		return nil
	})
}

func differing(own, other member) string {
	names := slices.Sorted(maps.Keys(own.Sections))
	return strings.Join(slices.DeleteFunc(names, func(name string) bool {
		return own.Sections[name] == other.Sections[name]
	}), ", ")
}

func (h *heartbeat) tell(differences []string) {
	if slices.Equal(differences, h.differences) {
		return
	}
	h.differences = differences
	if len(differences) == 0 {
		h.Admin.Warn("")
		h.options.Log.Info().Msg("all nodes have the same charging configuration again")
		return
	}
	warning := "this node's charging configuration differs from the others': " + strings.Join(differences, "; ")
	h.Admin.Warn(warning)
	h.options.Log.Warn().Msg(warning)
}
