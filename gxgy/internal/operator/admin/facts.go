package admin

import (
	"cmp"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
)

// oneOf accepts a known word, or none.
func oneOf[T ~string](name string, word T, known ...T) error {
	if word == "" || slices.Contains(known, word) {
		return nil
	}
	return invalidf("%s cannot be %.40q: use one of %s", name, string(word),
		strings.Join(mapped(known, func(k T) string { return string(k) }), ", "))
}

var plmnText = regexp.MustCompile(`^([0-9]{5,6})?$`)

// questionOf reads bearer facts by the names that conditions have in the configuration.
func questionOf(query url.Values, zone *time.Location) (q engine.Question, err error) {
	check := func(problem error) { err = cmp.Or(err, problem) }
	word := func(name string) string { return strings.ToLower(query.Get(name)) }
	number := func(name string, bits int) crf.Optional {
		n, problem := strconv.ParseUint(query.Get(name), 10, bits)
		if problem != nil && query.Get(name) != "" {
			check(invalidf("%s must be a whole number below %d", name, uint64(1)<<bits))
		}
		return crf.Optional{Value: uint32(n), Set: problem == nil}
	}
	f := &q.Facts
	f.APN, f.Terminal, f.PLMN = crf.NormalAPN(word("apn")), word("terminal"),
		crf.PLMN(strings.Replace(word("plmn"), "-", "", 1))
	f.RAT, f.Usage = crf.RAT(word("rat")), crf.BearerUsage(word("bearer_usage"))
	f.QoS = crf.NegotiatedQoS{Class: crf.TrafficClass(word("traffic_class")), QCI: uint8(number("qci", 8).Value)}
	if !plmnText.MatchString(string(f.PLMN)) {
		check(invalidf("plmn is the three digits of the MCC and the two or three of the MNC, as in 00101"))
	}
	check(oneOf("rat", f.RAT, crf.UTRAN, crf.GERAN, crf.WLAN, crf.GAN, crf.HSPAEvolution, crf.EUTRAN, crf.Virtual,
		crf.NBIoT, crf.LTEM, crf.NR, crf.CDMA))
	check(oneOf("traffic_class", f.QoS.Class, crf.Conversational, crf.Streaming, crf.Interactive, crf.Background))
	check(oneOf("bearer_usage", f.Usage, crf.GeneralUsage, crf.IMSSignalling))
	f.SGSN, _ = netip.ParseAddr(word("sgsn"))
	if !f.SGSN.IsValid() && word("sgsn") != "" {
		check(invalidf("sgsn must be an IP address"))
	}
	if filter := query.Get("tft"); filter != "" {
		if _, problem := crf.ParseFilter(filter); problem != nil {
			check(invalidf("tft: %v", problem))
		}
		f.TFT = []crf.TFTFilter{{Filter: filter}}
	}
	at, problem := parseSpan("at", query.Get("at"), zone)
	check(problem)
	q.At, q.Events, q.Service = at.From, query["af_event"], number("service_id", 32)
	return q, err
}
