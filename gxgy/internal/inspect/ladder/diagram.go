package ladder

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

const (
	margin    = "  "
	gap       = 16 // between two lifelines
	lineWidth = 100
	// A long run of messages is folded to its first and last few.
	keepFirst, keepLast = 12, 4
)

// An Arrow is one message between the node and another party.
type Arrow struct {
	Frame    avp.Frame
	FromNode bool
	AF       bool // the other party is the application function, not the gateway
}

// A Diagram draws a ladder as text. Its fields are set before the first call.
type Diagram struct {
	Out    io.Writer
	Groups Groups
	WithAF bool // draw a third lifeline
	// Applications names each message's application, for a gateway that speaks several.
	Applications bool
	Detailed     bool // every message, with every AVP
	Colour       bool

	drawn, folded int
	tail          []Arrow
}

// ANSI styles.
const (
	bold  = "1"
	faint = "2"
	red   = "31"
	green = "32"
	cyan  = "36"
)

func (d *Diagram) styled(style, text string) string {
	if !d.Colour || style == "" {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

// Title starts the diagram.
func (d *Diagram) Title(title string) {
	heads := fmt.Sprintf("%-*s%s", gap+1, "Gateway", "Node")
	if d.WithAF {
		heads = fmt.Sprintf("%-*s%s", 2*gap+1, heads, "AF")
	}
	fmt.Fprintf(d.Out, "%s\n\n%s\n", d.styled(bold, title), " "+d.styled(faint, heads))
}

// Remark writes a paragraph across the diagram.
func (d *Diagram) Remark(text string) {
	d.flush()
	fmt.Fprintln(d.Out)
	for _, line := range wrap(text, lineWidth-20, "") {
		fmt.Fprintln(d.Out, d.styled(bold, line))
	}
}

// Table writes lines as they are, across the diagram.
func (d *Diagram) Table(text string) {
	d.flush()
	fmt.Fprintln(d.Out)
	for line := range strings.Lines(text) {
		fmt.Fprint(d.Out, margin, line)
	}
}

// Step says what happens next.
func (d *Diagram) Step(text string) { d.note(cyan, "▸ "+text) }

// Note says what came of it.
func (d *Diagram) Note(text string) { d.note("", "= "+text) }

// Verdict says whether an expectation was met.
func (d *Diagram) Verdict(met bool, text string) {
	if met {
		d.note(green, "✓ "+text)
	} else {
		d.note(red, "✗ "+text)
	}
}

func (d *Diagram) note(style, text string) {
	d.flush()
	d.row(d.lanes("", ""), style, Printable(text))
}

// Message draws one arrow.
func (d *Diagram) Message(a Arrow) {
	d.drawn++
	if d.Detailed || d.drawn <= keepFirst {
		d.arrow(a)
		return
	}
	d.tail = append(d.tail, a)
	if len(d.tail) > keepLast {
		d.tail, d.folded = d.tail[1:], d.folded+1
	}
}

// End draws what was held back.
func (d *Diagram) End() {
	d.flush()
	fmt.Fprintln(d.Out)
}

func (d *Diagram) flush() {
	if d.folded > 0 {
		d.row(strings.ReplaceAll(d.lanes("", ""), "│", "┊"), faint, fmt.Sprintf("  %d more messages", d.folded))
	}
	for _, a := range d.tail {
		d.arrow(a)
	}
	d.drawn, d.folded, d.tail = 0, 0, nil
}

func (d *Diagram) arrow(a Arrow) {
	label := a.Frame.Name()
	if d.Applications && !a.AF {
		label = a.Frame.Header().Application.String()[:2] + " " + label
	}
	shaft := "── " + label + " " + strings.Repeat("─", max(gap-5-len(label), 0)) + "▶"
	if a.FromNode != a.AF {
		shaft = "◀─ " + label + " " + strings.Repeat("─", max(gap-4-len(label), 0))
	}
	lanes := d.lanes(shaft, "")
	if a.AF {
		lanes = d.lanes("", shaft)
	}
	lines := Summary(a.Frame, d.Groups)
	if d.Detailed {
		lines = strings.Split(strings.TrimSpace(avp.Render(a.Frame).String()), "\n")
	}
	if len(lines) == 0 {
		fmt.Fprintln(d.Out, lanes)
	}
	for _, line := range lines {
		d.row(lanes, "", "  "+line)
		lanes = d.lanes("", "")
	}
}

func (d *Diagram) lanes(gateway, af string) string {
	lanes := fmt.Sprintf("%s│%-*s│", margin, gap, gateway)
	if d.WithAF {
		lanes += fmt.Sprintf("%-*s│", gap, af)
	}
	return lanes
}

func (d *Diagram) row(lanes, style, text string) {
	lines := []string{text}
	if room := lineWidth - 1 - utf8.RuneCountInString(lanes); !d.Detailed && utf8.RuneCountInString(text) > room {
		lines = wrap(text, room, "    ")
	}
	for _, line := range lines {
		fmt.Fprintln(d.Out, lanes, d.styled(style, line))
		lanes = d.lanes("", "")
	}
}

// wrap breaks text between words, and keeps the spaces that it starts with.
func wrap(text string, width int, indent string) []string {
	var lines []string
	line := text[:len(text)-len(strings.TrimLeft(text, " "))]
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
			line += word
		case utf8.RuneCountInString(line+word) >= width:
			lines, line = append(lines, line), indent+word
		default:
			line += " " + word
		}
	}
	return append(lines, line)
}
