package ocs

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxNameLength is the longest account id, identity or name, in bytes.
const MaxNameLength = 128

// AccountID names an account.
type AccountID string

// ParseAccountID accepts any printable text that can stand in one segment of a URL path.
func ParseAccountID(text string) (AccountID, error) {
	if err := CheckText("the account id", text, MaxNameLength); err != nil {
		return "", err
	}
	if text == "" || text == "." || text == ".." || strings.Contains(text, "/") || strings.TrimSpace(text) != text {
		return "", fmt.Errorf("%q cannot be an account id: it must not be empty or only dots, hold a slash, or start or "+
			"end with a space", text)
	}
	return AccountID(text), nil
}

// CheckText refuses text that is too long, is not UTF-8 or holds control characters.
func CheckText(what, text string, limit int) error {
	switch {
	case len(text) > limit:
		return fmt.Errorf("%s is %d bytes long; the limit is %d", what, len(text), limit)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("%s %q holds a control character or is not UTF-8", what, text)
	}
	return nil
}

// Identity is a Subscription-Id in its one canonical form, such as
// "imsi:001010000000001" or "msisdn:15550100001".
type Identity string

// IdentityKind is a Subscription-Id-Type.
type IdentityKind string

// The kinds of identity (RFC 8506 8.47).
const (
	MSISDN  IdentityKind = "msisdn"
	IMSI    IdentityKind = "imsi"
	SIP     IdentityKind = "sip"
	NAI     IdentityKind = "nai"
	Private IdentityKind = "private"
)

// ParseIdentity reads "KIND:VALUE".
func ParseIdentity(text string) (Identity, error) {
	kind, value, ok := strings.Cut(text, ":")
	if !ok {
		return "", fmt.Errorf("identity %.40q needs its kind in front, as in imsi:001010000000001; the kinds are imsi, "+
			"msisdn, sip, nai and private", text)
	}
	return NewIdentity(IdentityKind(strings.ToLower(kind)), value)
}

// NewIdentity gives the canonical form of a value as gateways send it: an
// MSISDN loses its plus, a SIP URI its scheme and parameters, and a tel: URI
// becomes an MSISDN.
func NewIdentity(kind IdentityKind, value string) (Identity, error) {
	switch kind {
	case IMSI:
		if !digits(value, 6, 15) {
			return "", fmt.Errorf("IMSI %.40q must be 6 to 15 digits", value)
		}
	case MSISDN:
		if value = strings.TrimPrefix(value, "+"); !digits(value, 1, 15) {
			return "", fmt.Errorf("MSISDN %.40q must be up to 15 digits, country code first", value)
		}
	case SIP:
		value, _, _ = strings.Cut(strings.Trim(value, "<>"), ";")
		if number, ok := strings.CutPrefix(value, "tel:"); ok {
			return NewIdentity(MSISDN, number)
		}
		value = strings.TrimPrefix(strings.TrimPrefix(value, "sips:"), "sip:")
		fallthrough
	case NAI, Private:
		if value == "" {
			return "", fmt.Errorf("the %s identity is empty", kind)
		}
		if err := CheckText("the identity", value, MaxNameLength); err != nil {
			return "", err
		}
	default:
		return "", fmt.Errorf("unknown kind of identity %.20q: use imsi, msisdn, sip, nai or private", kind)
	}
	return Identity(string(kind) + ":" + value), nil
}

// Split gives the identity's kind and value.
func (i Identity) Split() (IdentityKind, string) {
	kind, value, _ := strings.Cut(string(i), ":")
	return IdentityKind(kind), value
}

func digits(text string, least, most int) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return len(text) >= least && len(text) <= most
}
