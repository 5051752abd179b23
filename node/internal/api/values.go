package api

import (
	"fmt"

	"github.com/kolo-circ/kolo/circ"
)

// values collects the refusals for fields that a person typed wrongly. A bad value is a refusal, and
// not a gRPC error.
type values struct{ circ.Verdict }

func (v *values) bad() bool { return v.Outcome() != circ.Done }

func (v *values) check(name string, problem error) {
	if problem != nil {
		v.Add(circ.Refuse(circ.Finding{Reason: circ.BadValue, Detail: fmt.Sprintf("%s: %.300v", name, problem)}))
	}
}

// required parses a field, and adds a refusal to v if that fails.
func required[T any](v *values, name, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	v.check(name, err)
	return value
}

// optional parses a field that may be left empty, in which case it gives the zero value.
func optional[T any](v *values, name, text string, parse func(string) (T, error)) (none T) {
	if text == "" {
		return none
	}
	return required(v, name, text, parse)
}

func parseNote(text string) (string, error) { return circ.ParseText(text, circ.MaxText) }

func parseName(text string) (string, error) { return circ.ParseText(text, circ.MaxName) }

func parseMissing(text string) (circ.Condition, error) {
	if condition, err := circ.ParseCondition(text); err == nil && text != "" {
		return condition, nil
	}
	return "", fmt.Errorf("%.60q is not a status: use 1 to 14, such as 7 for mislaid or 8 for lost", text)
}
