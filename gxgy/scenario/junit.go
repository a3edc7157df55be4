package scenario

import (
	"encoding/xml"
	"fmt"
	"io"
)

type junitSuites struct {
	XMLName xml.Name     `xml:"testsuites"`
	Suites  []junitSuite `xml:"testsuite"`
	junitCounts
}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	File string `xml:"file,attr"`
	Time string `xml:"time,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// WriteJUnit writes results as JUnit XML: a suite for each scenario, with a
// case for each expectation and one for reaching the end.
func WriteJUnit(w io.Writer, results []Result) error {
	var all junitSuites
	for _, r := range results {
		suite := r.junit()
		all.Suites = append(all.Suites, suite)
		all.junitCounts = junitCounts{all.Tests + suite.Tests, all.Failures + suite.Failures, all.Errors + suite.Errors}
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (r Result) junit() junitSuite {
	suite := junitSuite{Name: r.Name, File: r.File, Time: fmt.Sprintf("%.3f", r.Elapsed.Seconds())}
	for _, c := range r.Checks {
		test := junitCase{Name: fmt.Sprintf("line %d: %s", c.Line, c.Subject), Class: r.Name, File: r.File, Line: c.Line}
		if !c.Met {
			test.Failure = &junitMessage{fmt.Sprintf("%s:%d: %s", r.File, c.Line, c)}
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	end := junitCase{Name: "runs to its end", Class: r.Name, File: r.File}
	if r.Err != nil {
		end.Error = &junitMessage{r.Err.Error()}
		suite.Errors++
	}
	suite.Cases = append(suite.Cases, end)
	suite.Tests = len(suite.Cases)
	return suite
}
