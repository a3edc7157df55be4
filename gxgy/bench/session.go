package bench

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// maxGroups bounds the rating groups that one bearer reports on.
const maxGroups = 4

// bearer holds no pointer, so that a million of them cost the garbage collector nothing.
type bearer struct {
	id, session, account uint32
	live                 bool
	updates              int // still to send
	number, endToEnd     uint32
	kind                 uint32 // of the request that is out, or 0
	due                  time.Duration

	groups  int
	group   [maxGroups]uint32
	pending [maxGroups]uint64 // octets to report next
}

// template writes CCRs and checks CCAs.
type template struct {
	options  *Options
	app      avp.Application
	prefix   string   // of every Session-Id
	identity avp.List // Origin-Host and Origin-Realm
	routing  avp.List // the rest that every CCR starts with
	sequence uint32
	w        avp.Writer
	text     []byte
	checked  []byte
}

func (t *template) init(o *Options, started time.Time) {
	t.options, t.app = o, avp.AppGxOverGy
	if o.Gy {
		t.app = avp.AppGy
	}
	t.prefix = o.OriginHost + ";" + strconv.FormatInt(started.UnixMicro(), 36) + ";"
	t.sequence = uint32(started.Unix()) << 20
	realm := o.OriginHost[strings.IndexByte(o.OriginHost, '.')+1:]
	var w avp.Writer
	w.Text(avp.OriginHost, o.OriginHost)
	w.Text(avp.OriginRealm, realm)
	t.identity = w.List()
}

func (t *template) address(realm string) {
	var w avp.Writer
	w.Raw(t.identity)
	w.Text(avp.DestinationRealm, realm)
	w.Uint32(avp.AuthApplicationID, uint32(t.app))
	w.Text(avp.ServiceContextID, "32251@3gpp.org")
	t.routing = w.List()
}

func (t *template) base(h avp.Header) *avp.Writer {
	t.sequence++
	h.HopByHop, h.EndToEnd = t.sequence, t.sequence
	t.w.Start(h)
	t.w.Raw(t.identity)
	return &t.w
}

func (t *template) appendSessionID(to []byte, b *bearer) []byte {
	to = strconv.AppendUint(append(to, t.prefix...), uint64(b.id), 10)
	return strconv.AppendUint(append(to, ';'), uint64(b.session), 10)
}

// appendIMSI gives each account an IMSI of the test network 00101.
func appendIMSI(to []byte, account uint32) []byte {
	return strconv.AppendUint(append(to, "00"...), 1019_000_000_000+uint64(account), 10)
}

// ccr writes the bearer's request. A bearer has one at a time, so its place is the Hop-by-Hop Identifier.
func (t *template) ccr(b *bearer, slot uint32) avp.Frame {
	w := &t.w
	t.sequence++
	b.endToEnd = t.sequence
	w.Start(avp.Header{
		Flags: avp.FlagRequest | avp.FlagProxiable, Command: avp.CmdCreditControl, Application: t.app,
		HopByHop: slot, EndToEnd: b.endToEnd,
	})
	t.text = t.appendSessionID(t.text[:0], b)
	w.Bytes(avp.SessionID, t.text)
	w.Raw(t.routing)
	w.Uint32(avp.CCRequestType, b.kind)
	w.Uint32(avp.CCRequestNumber, b.number)
	id := w.Begin(avp.SubscriptionID)
	w.Uint32(avp.SubscriptionIDType, avp.EndUserIMSI)
	t.text = appendIMSI(t.text[:0], b.account)
	w.Bytes(avp.SubscriptionIDData, t.text)
	w.End(id)

	switch b.kind {
	case avp.InitialRequest:
		w.Uint32(avp.MultipleServicesIndicator, 1)
		b.groups = 0
		if t.options.Gy {
			b.groups = copy(b.group[:], t.options.RatingGroups)
		}
		b.pending = [maxGroups]uint64{}
	case avp.TerminationRequest:
		const logout = 1
		w.Uint32(avp.TerminationCause, logout)
	}
	for i := range b.groups {
		t.writeMSCC(b, i)
	}
	t.writeFacts(b)
	return w.Frame()
}

func (t *template) writeMSCC(b *bearer, i int) {
	w, reason := &t.w, uint32(avp.ReasonFinal)
	mscc := w.Begin(avp.MSCC)
	if b.kind != avp.TerminationRequest {
		reason = avp.ReasonValidityTime
		w.End(w.Begin(avp.RequestedServiceUnit))
	}
	if b.kind != avp.InitialRequest {
		used := w.Begin(avp.UsedServiceUnit)
		w.Uint64(avp.CCTotalOctets, b.pending[i])
		w.Uint64(avp.CCInputOctets, b.pending[i]/4)
		w.Uint64(avp.CCOutputOctets, b.pending[i]-b.pending[i]/4)
		w.End(used)
		w.Uint32(avp.ReportingReason, reason)
	}
	w.Uint32(avp.RatingGroup, b.group[i])
	w.End(mscc)
}

// writeFacts repeats the facts in every request, as real gateways do.
func (t *template) writeFacts(b *bearer) {
	const eutran = "\x06"
	w, address := &t.w, netip.AddrFrom4([4]byte{10, byte(b.id >> 16), byte(b.id >> 8), byte(b.id)})
	if t.options.Gy {
		defer w.End(w.Begin(avp.ServiceInformation))
		defer w.End(w.Begin(avp.PSInformation))
		w.Addr(avp.PDPAddress, address)
	} else {
		w.Addr(avp.FramedIPAddress, address)
	}
	w.Text(avp.CalledStationID, "internet")
	w.Text(avp.TGPPSGSNMCCMNC, "00101")
	w.Text(avp.TGPPRATType, eutran)
}

// settle takes in an answer, adds the usage that it acknowledges to the tally, and says what is
// wrong with it, if anything.
func (t *template) settle(b *bearer, f avp.Frame, tally map[uint32]uint64) (fault string) {
	result, fault := t.checkEnvelope(b, f)
	if result.ProtocolError() || result == avp.UnableToComply {
		if b.kind == avp.UpdateRequest {
			b.updates++ // it has had no effect, so its usage goes in the next
		}
		return fault
	}
	for i := range b.groups {
		if b.pending[i] != 0 && result != avp.UnknownSessionID {
			tally[b.group[i]] += b.pending[i]
		}
		b.pending[i] = 0
	}
	b.live = result == avp.Success && b.kind != avp.TerminationRequest
	if !b.live || fault != "" {
		return fault
	}
	if fault = t.takeGrants(b, f.AVPs()); fault != "" {
		b.updates = 0
	}
	return fault
}

func (t *template) checkEnvelope(b *bearer, f avp.Frame) (avp.Result, string) {
	avps, result := f.AVPs(), f.Result()
	if _, err := avps.Check(); err != nil {
		return result, "malformed answer: " + err.Reason
	}
	if result != avp.Success {
		return result, "result " + result.String()
	}
	t.checked = t.appendSessionID(t.checked[:0], b)
	number := avps.Find(avp.CCRequestNumber)
	switch {
	case !bytes.Equal(avps.Find(avp.SessionID).Bytes(), t.checked):
		return result, "wrong Session-Id"
	case f.Header().Application != t.app || avps.Find(avp.CCRequestType).Uint32() != b.kind:
		return result, "wrong application or CC-Request-Type"
	case !number.Present() || number.Uint32() != b.number:
		return result, "wrong CC-Request-Number"
	}
	return result, ""
}

func (t *template) takeGrants(b *bearer, avps avp.List) string {
	choosing := b.kind == avp.InitialRequest && !t.options.Gy
	if choosing && !avps.Find(avp.ChargingRuleInstall).Present() {
		return "no rules installed"
	}
	for mscc := range avps.Each(avp.MSCC) {
		members := mscc.Group()
		group := members.Find(avp.RatingGroup).Uint32()
		if code := members.Find(avp.ResultCode); code.Present() && avp.Result(code.Uint32()) != avp.Success {
			return fmt.Sprintf("rating group %d: result %s", group, code)
		}
		if choosing && b.groups < maxGroups {
			b.group[b.groups] = group
			b.groups++
		}
		if i := slices.Index(b.group[:b.groups], group); i >= 0 {
			b.pending[i] = min(t.options.Octets, members.Find(avp.GrantedServiceUnit, avp.CCTotalOctets).Uint64())
		}
	}
	if i := slices.Index(b.pending[:b.groups], 0); i >= 0 {
		return fmt.Sprintf("rating group %d: no octets granted", b.group[i])
	}
	if b.groups == 0 {
		return "nothing granted"
	}
	return ""
}
