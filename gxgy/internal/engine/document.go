package engine

import (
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
