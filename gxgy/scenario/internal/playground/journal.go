package playground

import (
	"slices"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// maxLines is how many of a phone's newest lines are kept.
const maxLines = 200

// line is a message, a button that was pressed, or a remark.
type line struct {
	Number  int    `json:"number"`
	Pressed string `json:"pressed,omitzero"`
	Remark  string `json:"remark,omitzero"`

	Message  *avp.Message `json:"message,omitzero"`
	FromNode bool         `json:"from_node,omitzero"`
	Meaning  string       `json:"meaning,omitzero"`
	Summary  []string     `json:"summary,omitzero"`
}

type journal struct {
	groups ladder.Groups

	mu    sync.Mutex
	lines []line
	total int
}

func (j *journal) add(l line) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.total++
	l.Number = j.total
	j.lines = append(j.lines[max(len(j.lines)+1-maxLines, 0):], l)
}

func (j *journal) note(pressed string) { j.add(line{Pressed: pressed}) }
func (j *journal) remark(text string)  { j.add(line{Remark: text}) }

func (j *journal) message(m tpf.Message) {
	if frame := avp.Frame(m.Data); frame.Header().Application != avp.AppBase {
		decoded := avp.Render(frame)
		j.add(line{Message: &decoded, FromNode: !m.Sent, Meaning: meaning(frame), Summary: ladder.Summary(frame, j.groups)})
	}
}

func (j *journal) count() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.total
}

func (j *journal) after(number int) []line {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.DeleteFunc(append([]line{}, j.lines...), func(l line) bool { return l.Number <= number })
}

func meaning(f avp.Frame) string {
	if !f.Header().IsRequest() && !f.Result().Succeeded() {
		return "A refusal: the Result-Code says why."
	}
	return map[string]string{
		"CCR-I": "Credit-Control-Request, initial: a phone has attached. What are its rules, and how much may it use?",
		"CCA-I": "Credit-Control-Answer: the rules and the first quota together. The money for the quota is now reserved.",
		"CCR-U": "Credit-Control-Request, update: the gateway reports what was used, or that something has changed.",
		"CCA-U": "Credit-Control-Answer: the usage is charged. Any new quota, and any change of rules, is here.",
		"CCR-T": "Credit-Control-Request, termination: the phone has gone, and this is the last of its usage.",
		"CCA-T": "Credit-Control-Answer: the last usage is charged, and what was still reserved is free again.",
		"RAR":   "Re-Auth-Request: the node speaks first, to ask the gateway for an update.",
		"RAA":   "Re-Auth-Answer: the gateway agrees. 2002 means that an update follows.",
		"ASR":   "Abort-Session-Request: the node tells the gateway to end the session.",
		"ASA":   "Abort-Session-Answer: the gateway agrees, and will report the last usage.",
	}[f.Name()]
}
