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
	// rollCallEvery is how often a node of a cluster says what it charges by.
	rollCallEvery = 2 * time.Second
	// memberLife is how long a node counts as running after it last did.
	memberLife = 20 * time.Second
)

// member is a document on the Nodes shelf, as JSON.
type member struct {
	Name string `json:"name"`
	// Sections has a digest of each part of the configuration that decides charges.
	Sections map[string]string `json:"sections"`
}

// rollCall compares this node's configuration with those of the others on its database.
type rollCall struct {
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
	r := &rollCall{Node: n, key: rand.Text(), name: fmt.Sprintf("%s (process %d)", host, os.Getpid())}
	n.background(r.run)
	return nil
}

func (r *rollCall) run(ctx context.Context) {
	for ctx.Err() == nil {
		if err := r.call(ctx); err != nil {
			r.options.Log.Debug().Err(err).Msg("the other nodes' configurations could not be read")
		}
		select {
		case <-ctx.Done():
		case <-time.After(rollCallEvery):
		}
	}
	_ = r.Store.Do(context.WithoutCancel(ctx), store.Needs{}, func(tx *store.Tx) error { // otherwise it expires
		tx.DeleteDocument(store.Nodes, r.key)
		return nil
	})
}

func (r *rollCall) call(ctx context.Context) error {
	own, now := member{r.name, digests(r.Engine.Config())}, r.Engine.Now()
	page, err := r.Store.Documents(ctx, store.Nodes, "", 0)
	if err != nil {
		return err
	}
	var gone, differences []string
	for _, doc := range page.Items {
		other, err := engine.ParseJSON[member](doc)
		if err != nil || doc.Due.Before(now) {
			gone = append(gone, doc.Key)
		} else if sections := differing(own, other); doc.Key != r.key && sections != "" {
			differences = append(differences, fmt.Sprintf("node %s has other %s", other.Name, sections))
		}
	}
	r.tell(differences)
	return r.Store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		for _, key := range gone {
			tx.DeleteDocument(store.Nodes, key)
		}
		engine.PutJSON(tx, store.Nodes, store.Document{Key: r.key, Due: now.Add(memberLife)}, own)
		return nil
	})
}

func differing(own, other member) string {
	names := slices.Sorted(maps.Keys(own.Sections))
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return own.Sections[name] == other.Sections[name] }), ", ")
}

func (r *rollCall) tell(differences []string) {
	if slices.Equal(differences, r.differences) {
		return
	}
	if r.differences = differences; len(differences) == 0 {
		r.Admin.Warn("")
		r.options.Log.Info().Msg("all nodes have the same charging configuration again")
		return
	}
	warning := "this node's charging configuration differs from the others': " + strings.Join(differences, "; ")
	r.Admin.Warn(warning)
	r.options.Log.Warn().Msg(warning)
}
