package admin

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"strings"

	"github.com/flowcharge/flowcharge/quota"
)

// maxBody is the largest JSON request. It holds an account with engine.MaxIdentities IMSIs.
const maxBody = 1 << 20

// WriteJSON answers 200 with a value.
func WriteJSON[T any](w http.ResponseWriter, value T) error {
	return write(w, "application/json", http.StatusOK, value)
}

func write[T any](w http.ResponseWriter, contentType string, status int, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // a client that has left needs no answer
	return nil
}

func noContent(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// ReadJSON reads a request's body. A member that T lacks is an error, so that a misspelt one is not ignored.
func ReadJSON[T any](w http.ResponseWriter, r *http.Request) (value T, err error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		return value, unreadable(err)
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		return value, invalidJSON(err)
	}
	if _, err := decoder.Token(); err != io.EOF {
		return value, invalidf("the body has more after its JSON object")
	}
	return value, nil
}

func unreadable(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	return invalidf("the body did not arrive whole: %v", err)
}

func invalidJSON(err error) error {
	wrong, isType := errors.AsType[*json.UnmarshalTypeError](err)
	_, isSyntax := errors.AsType[*json.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF), isType && wrong.Field == "":
		return invalidf("the body must be a JSON object")
	case isSyntax, errors.Is(err, io.ErrUnexpectedEOF):
		return invalidf("the body is not JSON: %v", err)
	case isType && (wrong.Type == reflect.TypeFor[quota.Money]() || wrong.Type == reflect.TypeFor[*quota.Money]()):
		return invalidf(`%s must be a decimal in quotes, such as "1.50": a JSON number is not exact`, wrong.Field)
	case isType:
		return invalidf("%s cannot be this JSON %.40s", wrong.Field, wrong.Value)
	}
	return invalidf("%.300s", strings.TrimPrefix(err.Error(), "json: "))
}

// mapped converts each item. It never gives nil, which JSON would show as null.
func mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func orEmpty[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
