package engine

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/flowcharge/flowcharge/store"
)

// GetJSON reads a document, or gives the error missing if there is none.
func GetJSON[T any](tx *store.Tx, table store.Shelf, key string, missing error) (value T, err error) {
	doc, ok := tx.Document(table, key)
	if !ok {
		return value, missing
	}
	return ParseJSON[T](doc)
}

// ParseJSON decodes a document.
func ParseJSON[T any](doc store.Document) (value T, err error) {
	if err := json.Unmarshal([]byte(doc.Data), &value); err != nil {
		return value, fmt.Errorf("document %q is damaged: %w", doc.Key, err)
	}
	return value, nil
}

// PutJSON stores a document with the value as its data.
func PutJSON[T any](tx *store.Tx, table store.Shelf, doc store.Document, value T) {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err) // our own types encode; the store would fail this one decision
	}
	doc.Data = string(data)
	tx.PutDocument(table, doc)
}

// changeDocuments runs change on each document of a table that matches, a slice in each commit.
func changeDocuments[T any](
	ctx context.Context, e *Engine, table store.Shelf, matches func(store.Document, *T) bool,
	change func(*store.Tx, store.Document, *T),
) error {
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := e.store.Documents(ctx, table, cursor, timerBatch)
		needs := store.Needs{Shelf: table}
		for _, doc := range page.Items {
			if value, unreadable := ParseJSON[T](doc); unreadable == nil && matches(doc, &value) {
				needs.Documents = append(needs.Documents, doc.Key)
			}
		}
		if len(needs.Documents) > 0 {
			err = e.store.Do(ctx, needs, func(tx *store.Tx) error {
				for _, key := range needs.Documents {
					doc, _ := tx.Document(table, key)
					if value, unreadable := ParseJSON[T](doc); unreadable == nil && matches(doc, &value) {
						change(tx, doc, &value)
					}
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
		cursor = page.Next
	}
	return nil
}

func (e *Engine) hasSetting(ctx context.Context, key string) (has bool, err error) {
	err = e.store.View(ctx, func(tx *store.Tx) error {
		_, has = tx.Document(store.Settings, key)
		return nil
	})
	return has, err
}

func (e *Engine) putSetting(ctx context.Context, key string) error {
	return e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		tx.PutDocument(store.Settings, store.Document{Key: key})
		return nil
	})
}
