package script

import (
	"cmp"
	"slices"
)

// linker follows a scenario's steps, and fills in whom each is about, so that
// a wrong name is found before anything runs.
type linker struct {
	*reader
	accounts map[string]bool
	owners   map[string]string // the account of each bearer
	latest   map[string]string // the bearer that each account last used
	calls    map[string]bool
	account  string
	call     string
}

func (r *reader) link(s *Script) {
	l := linker{
		reader: r, accounts: map[string]bool{}, owners: map[string]string{}, latest: map[string]string{},
		calls: map[string]bool{}, account: s.Accounts[0].ID,
	}
	for _, a := range s.Accounts {
		l.accounts[a.ID] = true
	}
	for i := range s.Steps {
		l.subscriber(&s.Steps[i])
		l.callOf(&s.Steps[i])
	}
}

func (l *linker) subscriber(s *Step) {
	if s.Account != "" && !l.accounts[s.Account] {
		l.fail(s.Line, "there is no account %.40q; the accounts are: %s", s.Account, choices(l.accounts))
	}
	if attach, ok := s.Action.(Attach); ok {
		l.knownBearer(s.Line, attach.SecondaryTo)
		s.Account = cmp.Or(s.Account, l.owners[attach.SecondaryTo], l.account)
		s.Bearer = cmp.Or(s.Bearer, s.Account)
		l.owners[s.Bearer] = s.Account
	}
	l.knownBearer(s.Line, s.Bearer)
	s.Account = cmp.Or(s.Account, l.owners[s.Bearer], l.account)
	s.Bearer = cmp.Or(s.Bearer, l.latest[s.Account])
	l.account, l.latest[l.owners[s.Bearer]] = s.Account, s.Bearer
	if s.Bearer == "" && needsBearer(s.Action) {
		l.fail(s.Line, "%s has no bearer yet: put an attach step before this one", s.Account)
	}
}

func (l *linker) knownBearer(line int, name string) {
	if name != "" && l.owners[name] == "" {
		l.fail(line, "no step above this one attaches a bearer called %.40q", name)
	}
}

func (l *linker) callOf(s *Step) {
	if _, starts := s.Action.(Call); starts {
		l.calls[s.Call] = true
	}
	named := s.Call != ""
	s.Call = cmp.Or(s.Call, l.call)
	l.call = s.Call
	if (named || needsCall(s.Action)) && !l.calls[s.Call] {
		l.fail(s.Line, "no step above this one sets up that call")
	}
}

func needsBearer(a Action) bool {
	switch a.(type) {
	case Traffic, Replay, Modify, Detach, Call:
		return true
	}
	return expects(a, Rules, Grants, Actions, Attached)
}

func needsCall(a Action) bool {
	switch a.(type) {
	case Hold, Resume, HangUp:
		return true
	}
	return expects(a, CallState)
}

func expects(a Action, subjects ...Subject) bool {
	expect, _ := a.(Expect)
	return slices.ContainsFunc(expect.Checks, func(c Check) bool { return slices.Contains(subjects, c.Subject) })
}

// ExpectsResult reports whether the step checks the result of the one before.
func (s Step) ExpectsResult() bool { return expects(s.Action, Result) }
