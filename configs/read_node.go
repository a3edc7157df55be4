package configs

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"time"
	_ "time/tzdata" // the binary must not depend on the machine's zone files

	"github.com/flowcharge/flowcharge/crf"
)

func (n *Node) read(o *object) {
	n.OriginHost, n.OriginRealm = o.key("origin_host").text(), o.key("origin_realm").text()
	n.Currency = strings.ToUpper(o.key("currency").text())
	n.TimeZone = parsed(o.key("time_zone"), func(name string) (*time.Location, error) {
		zone, err := time.LoadLocation(name)
		if err != nil {
			return nil, fmt.Errorf("unknown time zone %.60q: use a name such as UTC or Europe/Paris", name)
		}
		return zone, nil
	})
	n.HomePLMNs = list(o.key("home_plmns"), field.plmn)
	n.LowBalance = o.key("low_balance").money()
}

func (f field) plmn() crf.PLMN {
	return parsed(f, func(text string) (crf.PLMN, error) {
		digits := strings.Replace(text, "-", "", 1)
		if n := len(digits); n != 3 && n != 5 && n != 6 || strings.Trim(digits, "0123456789") != "" {
			return "", fmt.Errorf("%.20q is not a network: write the three digits of the MCC and the two or three of the "+
				"MNC, as in 00101", text)
		}
		return crf.PLMN(digits), nil
	})
}

func (f field) prefix() netip.Prefix { return parsed(f, crf.ParsePrefix) }
func (f field) endpoint() Endpoint   { return parsed(f, ParseEndpoint) }

func (f field) fileName() string {
	if name := f.text(); name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.dir, f.text())
}

func (t *TLS) read(o *object) {
	*t = TLS{o.key("certificate").fileName(), o.key("key").fileName(), o.key("ca").fileName()}
}

func (d *Diameter) read(o *object) {
	d.Listen = list(o.key("listen"), field.endpoint)
	o.key("tls").object(d.TLS.read)
	d.Peers = list(o.key("peers"), readPeer)
	d.Watchdog = o.key("watchdog").duration()
	d.FailureHandling = word(o.key("failure_handling"), Terminate, Continue, RetryAndTerminate)
	d.SessionFailover = o.key("session_failover").optionalFlag()
	o.key("charging_addresses").object(func(o *object) {
		d.ChargingAddresses = ChargingAddresses{readPair(o.key("online")), readPair(o.key("offline"))}
	})
}

// readPair takes one address for both the primary and the secondary.
func readPair(f field) [2]string {
	switch uris := list(f, field.text); len(uris) {
	case 0:
	case 1, 2:
		return [2]string{uris[0], uris[len(uris)-1]}
	default:
		f.fail("give one or two addresses: the primary, then the secondary")
	}
	return [2]string{}
}

func readPeer(f field) (p Peer) {
	f.object(func(o *object) {
		p.Host, p.Group = o.key("host").lower(), o.key("group").text()
		p.From = list(o.key("from"), field.prefix)
		p.Relay, p.Connect = o.key("relay").flag(), o.key("connect").endpoint()
		p.AFApplications = list(o.key("af_applications"), field.text)
		p.Profile = named(o.key("profile"), "profile", profiles)
		option := func(key string, member Profile, when bool) {
			if on := o.key(key).optionalFlag(); on != nil && *on == when {
				p.Profile |= member
			} else if on != nil {
				p.Profile &^= member
			}
		}
		option("strict", Strict, true)
		option("tariff_time_change", TariffTimeChange, true)
		option("all_features", AllFeatures, true)
		option("pools", NoPools, false)
	})
	return p
}

func (a *Admin) read(o *object) {
	a.Listen = o.key("listen").text()
	o.key("tls").object(a.TLS.read)
	a.Tokens = list(o.key("tokens"), func(f field) (t Token) {
		f.object(func(o *object) {
			t = Token{o.key("name").text(), word(o.key("role"), AdminRole, TopUpRole, ReadOnlyRole), readSecret(o)}
		})
		return t
	})
}

// readSecret takes a secret from the file itself or from the environment.
func readSecret(o *object) Secret {
	inline, variable := o.key("secret"), o.key("secret_env")
	if !variable.isSet() {
		return Secret(inline.text())
	}
	secret := os.Getenv(variable.text())
	if inline.isSet() {
		variable.fail("give secret or secret_env, not both")
	} else if secret == "" {
		variable.fail("the environment variable that this names is not set")
	}
	return Secret(secret)
}

func (p *Portal) read(o *object) {
	p.Listen, p.Title = o.key("listen").text(), o.key("title").text()
	o.key("tls").object(p.TLS.read)
}

func (s *Sessions) read(o *object) {
	s.Timeout, s.LateReports = o.key("timeout").duration(), o.key("late_reports").duration()
	s.AFTimeout, s.MaxSilence = o.key("af_timeout").duration(), o.key("max_silence").duration()
	s.RecallWait = o.key("recall_wait").duration()
	s.MaxPerAccount = int(o.key("max_per_account").between(1, 1_000_000))
}

func (e *Emergency) read(o *object) {
	e.APNs, e.Plan = list(o.key("apns"), field.text), o.key("plan").text()
}

func (r *Records) read(o *object) {
	*r = Records{o.key("interim").duration(), o.key("keep_ledger").duration(), o.key("keep_usage").duration()}
}

func (b *Backups) read(o *object) {
	*b = Backups{o.key("folder").fileName(), o.key("every").duration(), int(o.key("keep").between(1, 10_000))}
}

func (l *Log) read(o *object) {
	*l = Log{word(o.key("level"), logLevels...), o.key("mask_identities").flag()}
}

var logLevels = []LogLevel{"debug", "info", "warn", "error"}

func readWebhook(f field) (w Webhook) {
	f.object(func(o *object) {
		w.URL, w.Secret = o.key("url").text(), readSecret(o)
		w.Events = list(o.key("events"), func(f field) EventType {
			return word(f, LowBalanceEvent, EmptyEvent, TopUpEvent, BundleExpiryEvent)
		})
	})
	return w
}
