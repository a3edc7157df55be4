package codec

import "github.com/flowcharge/flowcharge/crf"

// Facts codes what is known of a bearer.
func Facts(c *Codec, f *crf.Facts) {
	String(c, &f.APN)
	Addr(c, &f.IPv4)
	Prefix(c, &f.IPv6)
	String(c, &f.PLMN)
	String(c, &f.RAT)
	Addr(c, &f.SGSN)
	String(c, &f.QoS.Profile)
	String(c, &f.QoS.Class)
	Uint(c, &f.QoS.QCI)
	String(c, &f.Terminal)
	String(c, &f.Usage)
	Slice(c, &f.TFT, tftFilter)
	if c.Version < 2 {
		f.APN = crf.NormalAPN(f.APN)
		return
	}
	Flags(c, &f.IPCAN.Set, &f.QoS.Suspended)
	Uint(c, &f.IPCAN.Value)
}

func tftFilter(c *Codec, t *crf.TFTFilter) {
	Uint(c, &t.Precedence)
	String(c, &t.Filter)
	Uint(c, &t.TrafficClass)
}

// Installed codes a rule that a gateway has.
func Installed(c *Codec, r *crf.Installed) {
	String(c, &r.Name)
	Enum(c, &r.Source, crf.AlwaysActive)
	Uint(c, &r.Charging)
	Uint(c, &r.Attributes)
	Uint(c, &r.Digest)
	Flags(c, &r.Failed, &r.Transient, &r.Unmodified)
}

// SessionQoS codes the QoS that a gateway has been given.
func SessionQoS(c *Codec, q *crf.SessionQoS) {
	if !Present(c, *q != crf.SessionQoS{}) {
		return
	}
	Uint(c, &q.Default.QCI)
	Uint(c, &q.Default.ARP.Priority)
	Flags(c, &q.Default.ARP.MayPreempt, &q.Default.ARP.Preemptable)
	bitrate(c, &q.Default.Max)
	bitrate(c, &q.Default.Guaranteed)
	bitrate(c, &q.AMBR)
}

func bitrate(c *Codec, b *crf.Bitrate) {
	Uint(c, &b.Uplink)
	Uint(c, &b.Downlink)
}

// Media codes an application flow that is bound to a bearer.
func Media(c *Codec, m *crf.Media) {
	String(c, &m.Session)
	Uint(c, &m.Component)
	Uint(c, &m.Flow)
	String(c, &m.Application)
	String(c, &m.Event)
	String(c, &m.ChargingID)
	String(c, &m.Type)
	String(c, &m.Status)
	String(c, &m.Usage)
	bitrate(c, &m.Bandwidth)
	Slice(c, &m.Filters, String)
	if c.Version >= 2 {
		bitrate(c, &m.Control)
		Uint(c, &m.Rank)
	}
}

// Service codes the service information of an application session.
func Service(c *Codec, s *crf.Service) {
	String(c, &s.Application)
	String(c, &s.Event)
	String(c, &s.ChargingID)
	Slice(c, &s.Components, component)
	if c.Version >= 2 {
		Flags(c, &s.Forked)
	}
}

func component(c *Codec, m *crf.Component) {
	Uint(c, &m.Number)
	String(c, &m.Application)
	String(c, &m.Type)
	String(c, &m.Status)
	bitrate(c, &m.Bandwidth)
	Slice(c, &m.Flows, subComponent)
	if c.Version >= 2 {
		Uint(c, &m.SenderReports)
		Uint(c, &m.ReceiverReports)
	}
}

func subComponent(c *Codec, f *crf.SubComponent) {
	Uint(c, &f.Number)
	String(c, &f.Status)
	String(c, &f.Usage)
	bitrate(c, &f.Bandwidth)
	Slice(c, &f.Filters, String)
}
