// Package redact keeps secrets, and if asked subscribers' identities, out of a log.
//
// It works on finished lines, so that it also covers what an error message
// quotes and what is logged by code that has never heard of it.
//
// Within gxgy it may import engine, front and other packages of inspect.
package redact

import (
	"bytes"
	"encoding/json"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
)

const (
	stars = "********"
	// leastSecret is the shortest secret that is looked for: a shorter one would match ordinary words.
	leastSecret = 8
	// shown is how many characters of a long identity stay, so that lines about one subscriber can be told apart.
	shown = 3
)

// Filter cleans the lines of a logger.
type Filter struct {
	out   zerolog.Logger
	rules atomic.Pointer[rules]
}

type rules struct {
	secrets *strings.Replacer
	mask    bool
}

// New gives a filter that writes to out.
func New(out zerolog.Logger) *Filter {
	f := &Filter{out: out}
	f.Follow(&configs.Config{})
	return f
}

// Logger is what the node logs to.
func (f *Filter) Logger() zerolog.Logger {
	if !f.out.Error().Enabled() {
		return f.out // it is silent
	}
	return zerolog.New(f).Level(f.out.GetLevel())
}

// Follow takes the secrets and the masking of a configuration, and further secrets.
func (f *Filter) Follow(cfg *configs.Config, secrets ...configs.Secret) {
	for _, t := range cfg.Admin.Tokens {
		secrets = append(secrets, t.Secret)
	}
	for _, w := range cfg.Webhooks {
		secrets = append(secrets, w.Secret, configs.Secret(w.URL))
	}
	if u, err := url.Parse(cfg.Store); err == nil {
		password, _ := u.User.Password()
		secrets = append(secrets, configs.Secret(password), configs.Secret(u.Query().Get("password")))
	}
	var pairs []string
	for _, secret := range secrets {
		if len(secret) >= leastSecret {
			pairs = append(pairs, string(secret), stars)
		}
	}
	f.rules.Store(&rules{strings.NewReplacer(pairs...), cfg.Log.MaskIdentities})
}

func (f *Filter) Write(line []byte) (int, error) { return f.WriteLevel(zerolog.NoLevel, line) }

// WriteLevel logs a line of JSON again, member by member.
func (f *Filter) WriteLevel(level zerolog.Level, line []byte) (int, error) {
	r, event, message := f.rules.Load(), f.out.WithLevel(level), ""
	decoder := json.NewDecoder(bytes.NewReader(line))
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		token, _ := decoder.Token() // Decode fails too if this has
		key, _ := token.(string)
		var raw json.RawMessage
		if err = decoder.Decode(&raw); err != nil {
			break
		}
		var text string
		switch isText := json.Unmarshal(raw, &text) == nil; {
		case key == zerolog.LevelFieldName:
		case key == zerolog.MessageFieldName:
			message = r.clean(key, text)
		case isText:
			event.Str(key, r.clean(key, text))
		case (raw[0] == '[' || raw[0] == '{') && r.clean(key, string(raw)) != string(raw):
			event.Str(key, r.clean(key, string(raw)))
		default:
			event.RawJSON(key, raw)
		}
	}
	event.Msg(message)
	return len(line), err
}

var (
	urlPassword = regexp.MustCompile(`(://[^/:@\s]*:)[^@\s]+@`)
	// identity matches, in pairs of what stays and what is masked: what is quoted after a word for a
	// subscriber's record, an identity with its kind, and any long number.
	identity = regexp.MustCompile(`((?i:account|session|document|identity|key|id|imsi|msisdn) ")((?:[^"\\]|\\.)*)` +
		`|(\b(?:imsi|msisdn|sip|nai|private|tel):)([^\s"]+)|()([0-9]{7,})`)
	application = regexp.MustCompile(`^167772[0-9]{2}$`)
)

func (r *rules) clean(key, text string) string {
	text = urlPassword.ReplaceAllString(r.secrets.Replace(text), "${1}"+stars+"@")
	if !r.mask {
		return text
	}
	switch key {
	case "account", "session", "identity", "identities", "imsi", "msisdn", "subscriber":
		return masked(text)
	case "token_file", "data", "file":
		return text
	}
	return identity.ReplaceAllStringFunc(text, func(match string) string {
		parts := identity.FindStringSubmatch(match)
		if parts == nil || application.MatchString(match) {
			return match
		}
		return parts[1] + parts[3] + masked(parts[2]+parts[4]+parts[6])
	})
}

func masked(text string) string {
	if letters := []rune(text); len(letters) >= 3*shown {
		return "***" + string(letters[len(letters)-shown:])
	}
	return "***"
}
