package configs

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/currency"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
)

// Defaults.
const (
	defaultWatchdog      = 30 * time.Second
	defaultTimeout       = time.Hour
	defaultLateReports   = 72 * time.Hour
	defaultAFTimeout     = 24 * time.Hour
	defaultMaxSilence    = 7 * 24 * time.Hour
	defaultRecallWait    = 750 * time.Millisecond
	defaultMaxPerAccount = 100_000
	defaultBackupEvery   = 24 * time.Hour
	defaultBackupsKept   = 7
	defaultInterim       = time.Hour

	// leastSecret is the shortest token or webhook secret, in bytes.
	leastSecret = 16
)

// Check fills in defaults and verifies that the configuration is whole and
// agrees with itself. Its mistakes are an [*Error]. Load and Parse have called it.
func (c *Config) Check() error { return c.check().err() }

type checker struct {
	*Config
	problems problems
}

// require notes a mistake unless ok.
func (k *checker) require(ok bool, key, message string) {
	if !ok {
		k.problems.add(0, key, message)
	}
}

func (k *checker) noError(err error, key string) {
	if err != nil {
		k.problems.add(0, key, err.Error())
	}
}

// fill sets a default. It writes nothing to a configuration that has been
// checked before, so several nodes may share one.
func fill[T comparable](value *T, with T) {
	var unset T
	if *value == unset && with != unset {
		*value = with
	}
}

func (c *Config) check() problems {
	k := &checker{Config: c}
	k.checkNode()
	k.checkDiameter()
	k.checkListeners()
	k.checkTimers()
	k.checkNames()
	for _, name := range sortedKeys(c.Rules) {
		k.checkNamedRule(name)
	}
	for _, name := range sortedKeys(c.Bundles) {
		k.checkBundle(name)
	}
	k.require(len(c.Plans) > 0, "plans", "define at least one plan")
	for _, name := range sortedKeys(c.Plans) {
		k.checkPlan(name)
	}
	k.checkEmergency()
	return k.problems
}

func (k *checker) checkEmergency() {
	e := &k.Emergency
	if len(e.APNs) == 0 && e.Plan == "" {
		return
	}
	normaliseAPNs(e.APNs)
	k.require(len(e.APNs) > 0 && !slices.Contains(e.APNs, ""), "emergency.apns",
		"list the APNs of emergency bearers, such as [sos]")
	k.require(k.Plans[e.Plan] != nil, "emergency.plan",
		fmt.Sprintf("name the plan whose rules emergency bearers get; %.40q is unknown: %s", e.Plan,
			suggest(e.Plan, sortedKeys(k.Plans))))
}

// normaliseAPNs writes nothing to a list that has been checked before.
func normaliseAPNs(apns []string) {
	for i, apn := range apns {
		if normal := crf.NormalAPN(apn); normal != apn {
			apns[i] = normal
		}
	}
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

var hostName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,254}$`)

func (k *checker) checkNode() {
	n := &k.Node
	k.require(hostName.MatchString(n.OriginHost), "node.origin_host",
		"give the node's Diameter identity, a host name such as ocs.example.net")
	k.require(hostName.MatchString(n.OriginRealm), "node.origin_realm",
		"give the node's Diameter realm, such as example.net")
	_, err := currency.ParseISO(n.Currency)
	k.require(err == nil, "node.currency", "give an ISO 4217 code, such as EUR or USD")
	k.require(n.LowBalance >= 0, "node.low_balance", "must not be negative")
	for i, plmn := range n.HomePLMNs {
		k.require(len(plmn) >= 5, fmt.Sprintf("node.home_plmns[%d]", i),
			"a home network needs both MCC and MNC, with leading zeros, as in 00101")
	}
	fill(&n.TimeZone, time.UTC)
	fill(&k.Log.Level, "info")
	k.require(slices.Contains(logLevels, k.Log.Level), "log.level", "use debug, info, warn or error")
	k.require(k.Store == "" || strings.HasPrefix(k.Store, "postgres://") || strings.HasPrefix(k.Store, "postgresql://"),
		"store", "give a postgres:// URL, or remove the key to use the data folder")
}

func (k *checker) checkDiameter() {
	d := &k.Diameter
	fill(&d.Watchdog, defaultWatchdog)
	k.require(d.Watchdog > 0, "diameter.watchdog", "must be above zero")
	k.checkTLS("diameter.tls", &d.TLS)
	for i, e := range d.Listen {
		key := fmt.Sprintf("diameter.listen[%d]", i)
		_, err := ParseEndpoint(e.String())
		k.noError(err, key)
		k.require(e.Transport != OverTLS || d.TLS.Certificate != "", key,
			"a tls:// listener needs diameter.tls with certificate and key")
	}
	for i, p := range d.Peers {
		key := fmt.Sprintf("diameter.peers[%d]", i)
		_, err := path.Match(p.Host, "")
		k.require(p.Host != "" && err == nil, key+".host",
			`give the peer's Origin-Host, or a pattern such as "*.example.net"`)
		k.require(p.Connect == Endpoint{} || hostName.MatchString(p.Host), key+".connect",
			"a peer that the node dials needs its exact host, not a pattern")
	}
	for key, pair := range map[string][2]string{
		"online": d.ChargingAddresses.Online, "offline": d.ChargingAddresses.Offline,
	} {
		for _, uri := range pair {
			k.require(pair == [2]string{} || strings.HasPrefix(uri, "aaa://") || strings.HasPrefix(uri, "aaas://"),
				"diameter.charging_addresses."+key, "give DiameterURIs, such as aaa://ocs.example.net:3868")
		}
	}
}

func (k *checker) checkTLS(key string, t *TLS) {
	k.require((t.Certificate == "") == (t.Key == ""), key, "give both certificate and key")
}

func (k *checker) checkListeners() {
	for key, listen := range map[string]string{"admin.listen": k.Admin.Listen, "portal.listen": k.Portal.Listen} {
		if listen != "" {
			k.noError(checkHostPort(listen), key)
		}
	}
	k.checkTLS("admin.tls", &k.Admin.TLS)
	k.checkTLS("portal.tls", &k.Portal.TLS)
	short := fmt.Sprintf("give a secret of at least %d characters, or name an environment variable with secret_env",
		leastSecret)
	for i, t := range k.Admin.Tokens {
		key := fmt.Sprintf("admin.tokens[%d]", i)
		k.checkName(key+".name", t.Name)
		k.require(t.Role == AdminRole || t.Role == TopUpRole || t.Role == ReadOnlyRole, key+".role",
			"give a role: admin, topup or readonly")
		k.require(len(t.Secret) >= leastSecret, key+".secret", short)
		k.require(!slices.ContainsFunc(k.Admin.Tokens[:i], func(o Token) bool {
			return o.Name == t.Name || o.Secret == t.Secret
		}),
			key, "an earlier token has the same name or secret")
	}
	for i, w := range k.Webhooks {
		key := fmt.Sprintf("webhooks[%d]", i)
		k.require(isWebURL(w.URL), key+".url", "give an http:// or https:// URL")
		k.require(len(w.Secret) >= leastSecret, key+".secret", short)
		k.require(!slices.ContainsFunc(k.Webhooks[:i], func(o Webhook) bool { return o.URL == w.URL }), key+".url",
			"an earlier webhook has the same URL")
	}
}

func isWebURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}

func (k *checker) checkTimers() {
	s := &k.Sessions
	fill(&s.Timeout, defaultTimeout)
	fill(&s.LateReports, defaultLateReports)
	fill(&s.AFTimeout, defaultAFTimeout)
	fill(&s.MaxSilence, defaultMaxSilence)
	fill(&s.RecallWait, defaultRecallWait)
	fill(&s.MaxPerAccount, defaultMaxPerAccount)
	fill(&k.Records.Interim, defaultInterim)
	if b := &k.Backups; *b != (Backups{}) {
		fill(&b.Every, defaultBackupEvery)
		fill(&b.Keep, defaultBackupsKept)
		k.require(b.Folder != "", "backups.folder", "name the folder that backups go to")
		k.require(b.Every >= time.Second && b.Keep > 0, "backups.every", "must be 1s or more")
	}
	k.require(s.Timeout >= 2*time.Second, "sessions.timeout", "must be 2s or more, to leave room for a Validity-Time")
	k.require(s.RecallWait > 0 && s.RecallWait <= 5*time.Second, "sessions.recall_wait",
		"must be above zero and at most 5s, or gateways give up before the answer")
	k.require(s.LateReports > 0 && s.AFTimeout > 0 && s.MaxSilence > 0 && s.MaxPerAccount > 0, "sessions",
		"its values must be above zero")
}

func (k *checker) checkName(key, name string) {
	k.require(name != "", key, "a name must not be empty")
	k.noError(ocs.CheckText("the name", name, ocs.MaxNameLength), key)
}

func (k *checker) checkNames() {
	numbers := map[uint32]string{}
	for _, name := range sortedKeys(k.RatingGroups) {
		key, number := "rating_groups."+name, k.RatingGroups[name]
		k.checkName(key, name)
		k.require(numbers[number] == "", key, fmt.Sprintf("%d is already the number of %s", number, numbers[number]))
		numbers[number] = name
	}
}

// groupLabel gives a rating group as the file would name it.
func (c *Config) groupLabel(group uint32) string {
	return cmp.Or(c.GroupName(group), fmt.Sprint(group))
}
