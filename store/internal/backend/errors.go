package backend

import (
	"errors"
	"strconv"
)

var (
	// ErrUnavailable wraps the cause of a failed read or write.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrLocked says that a row is held by someone else. Only the decisions that read it fail.
	ErrLocked = errors.New("a row that is needed is locked")
	// ErrCursor says that a cursor is not one that a page gave.
	ErrCursor = errors.New("the cursor is not one that an earlier page gave")
	// ErrReadOnly refuses a write to a database that was opened only to be read.
	ErrReadOnly = errors.New("the store was opened only to be read")
)

// ParseCursor reads a cursor that is a number. The empty one is zero.
func ParseCursor(cursor string) (uint64, error) {
	if cursor == "" {
		return 0, nil
	}
	n, err := strconv.ParseUint(cursor, 10, 62)
	if err != nil {
		return 0, ErrCursor
	}
	return n, nil
}
