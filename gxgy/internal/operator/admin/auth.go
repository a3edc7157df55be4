package admin

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
)

// Access is what a route asks of its caller.
type Access string

// The kinds of access. An admin token has them all.
const (
	Public   Access = "public"
	AnyToken Access = "any"
	Read     Access = "readonly"
	TopUp    Access = "topup"
	Write    Access = "admin"
)

func (a Access) allows(role configs.Role) bool {
	return a == AnyToken || role == configs.AdminRole || a == Access(role)
}

// ownTokenName is what the ledger shows for the node's own token.
const ownTokenName = "admin"

// caller is the token that a request acts as.
type caller struct {
	Name string       `json:"name,omitzero"`
	Role configs.Role `json:"role,omitzero"`
}

type callerKey struct{}

func callerOf(r *http.Request) caller {
	c, _ := r.Context().Value(callerKey{}).(caller)
	return c
}

// Actor names the token of a request, for the ledger.
func Actor(r *http.Request) string { return callerOf(r).Name }

// digest stands for a secret, so that comparing two takes the same time whatever their lengths.
type digest [sha256.Size]byte

func digestOf(secret string) digest { return sha256.Sum256([]byte(secret)) }

// tokenWith finds a token in the configuration in force, so that a reload can withdraw one.
func (s *Server) tokenWith(given digest) (found caller, ok bool) {
	own := configs.Token{Name: ownTokenName, Role: configs.AdminRole, Secret: s.Token}
	for _, t := range append([]configs.Token{own}, s.Engine.Config().Admin.Tokens...) {
		if known := digestOf(string(t.Secret)); subtle.ConstantTimeCompare(known[:], given[:]) == 1 && t.Secret != "" {
			found, ok = caller{t.Name, t.Role}, true
		}
	}
	return found, ok
}

// authorize gives the request with its caller attached.
func (s *Server) authorize(r *http.Request, access Access) (*http.Request, error) {
	if access == Public {
		return r, nil
	}
	given, err := s.credential(r)
	if err != nil {
		return r, err
	}
	c, ok := s.tokenWith(given)
	switch {
	case !ok:
		return r, Problemf(http.StatusUnauthorized, "the token is not one of this node's")
	case !access.allows(c.Role):
		return r, Problemf(http.StatusForbidden, "token %q has the role %s, which may not do this", c.Name, c.Role)
	}
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, c)), nil
}

// credential gives the token of the header, or of the console's sign-in.
func (s *Server) credential(r *http.Request) (digest, error) {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return digestOf(strings.TrimSpace(token)), nil
	}
	switch in, ok := s.signIns.of(r); {
	case !ok:
		return digest{}, Problemf(http.StatusUnauthorized, "send a token in the header Authorization: Bearer TOKEN")
	case r.Method != http.MethodGet && r.Method != http.MethodHead &&
		digestOf(r.Header.Get(csrfHeader)) != digestOf(in.csrf):
		// A browser sends the cookie by itself, so the cookie alone must change nothing.
		return digest{}, Problemf(http.StatusForbidden, "the request lacks the console's %s: load the page again", csrfHeader)
	default:
		return in.token, nil
	}
}
