package translate

import (
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// splitUpTo is the size of a message up to which filters are split, so that it still fits a frame.
const splitUpTo = avp.MaxFrame / 4

// writeFilter writes a rule's filter as the gateway's release has it.
func (g gateway) writeFilter(w *avp.Writer, f crf.Filter) {
	const downlink, uplink = 1, 2
	switch plain := g.profile.Has(configs.DownlinkFilters); {
	case g.app != avp.AppGx, g.features.Release == 7 && !plain:
		w.Text(avp.FlowDescription, f.String())
	case g.features.Release == 8 && !plain:
		group := w.Begin(avp.FlowInformation)
		w.Text(avp.FlowDescription, f.String())
		w.End(group)
	default:
		direction := uint32(downlink)
		if f.Uplink() {
			direction = uplink
		}
		for _, text := range plainDownlink(f, len(w.List()) < splitUpTo) {
			group := w.Begin(avp.FlowInformation)
			w.Text(avp.FlowDescription, text)
			w.Uint32(avp.FlowDirection, direction)
			w.End(group)
		}
	}
}

// plainDownlink writes a filter as "permit out P from REMOTE to UE", once for each pair of its port
// ranges (TS 29.212 5.4.2). One with more pairs than a TFT can hold keeps its lists, so that none is lost.
func plainDownlink(f crf.Filter, split bool) (texts []string) {
	head, ends, _ := strings.Cut(f.String(), " from ")
	remote, ue, _ := strings.Cut(ends, " to ")
	if f.Uplink() {
		head, remote, ue = strings.Replace(head, " in ", " out ", 1), ue, remote
	}
	pairs := (strings.Count(remote, ",") + 1) * (strings.Count(ue, ",") + 1)
	if !split || pairs == 1 || pairs > maxTFTFilters {
		return []string{head + " from " + remote + " to " + ue}
	}
	for _, from := range eachPortRange(remote) {
		for _, to := range eachPortRange(ue) {
			texts = append(texts, head+" from "+from+" to "+to)
		}
	}
	return texts
}

// eachPortRange turns "ADDRESS 80,443" into "ADDRESS 80" and "ADDRESS 443".
func eachPortRange(end string) (ends []string) {
	address, ports, _ := strings.Cut(end, " ")
	for one := range strings.SplitSeq(ports, ",") {
		ends = append(ends, strings.TrimSpace(address+" "+one))
	}
	return ends
}
