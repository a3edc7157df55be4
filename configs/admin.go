package configs

// TLS names PEM files. It is in use if Certificate is set.
type TLS struct {
	Certificate, Key string
	// CA, if set, is the authority that must have signed the other side's certificate.
	CA string
}

// Admin is the listener of the API, the console and the metrics.
type Admin struct {
	// Listen is HOST:PORT. Empty serves nothing.
	Listen string
	TLS    TLS
	// Tokens are accepted besides the node's own admin token.
	Tokens []Token
}

// Role is what a token may do.
type Role string

// The roles of a token.
const (
	AdminRole    Role = "admin"
	TopUpRole    Role = "topup"
	ReadOnlyRole Role = "readonly"
)

// Secret is text that must not reach a log: it prints as stars.
type Secret string

func (Secret) String() string { return "********" }

// GoString hides the secret from %#v too.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret from JSON too.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Token is a named key to the API. The ledger shows its name.
type Token struct {
	Name   string
	Role   Role
	Secret Secret
}

// Portal is the page on which subscribers redeem vouchers.
type Portal struct {
	// Listen is HOST:PORT. Empty serves nothing.
	Listen string
	TLS    TLS
	// Title heads the page.
	Title string
}

// EventType is something that a webhook can be told of.
type EventType string

// The events of an account.
const (
	LowBalanceEvent   EventType = "low_balance"
	EmptyEvent        EventType = "empty"
	TopUpEvent        EventType = "top_up"
	BundleExpiryEvent EventType = "bundle_expiry"
)

// Webhook is a URL that is sent signed events.
type Webhook struct {
	URL    string
	Secret Secret
	// Events that is empty means all.
	Events []EventType
}
