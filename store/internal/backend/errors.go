package backend

import "errors"

// ErrCursor says that a cursor is not one that a page gave.
var ErrCursor = errors.New("the cursor is not one that an earlier page gave")
