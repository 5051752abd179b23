package policyfile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/kolo-circ/kolo/circ/charset"
)

// Fault is one thing wrong in a policy file.
type Fault struct {
	Line    int
	Key     string
	Problem string
}

func (f Fault) String() string {
	switch {
	case f.Line == 0:
		return f.Problem
	case f.Key == "":
		return fmt.Sprintf("line %d: %s", f.Line, f.Problem)
	}
	return fmt.Sprintf("line %d: %s: %s", f.Line, f.Key, f.Problem)
}

// source is a TOML document that knows the line of each key.
type source struct {
	lines  map[string]int
	faults []Fault
}

// table is a TOML table whose keys are ticked off as they are read.
type table struct {
	*source
	path   string
	values map[string]any
	known  []string
}

func open(document []byte) (*table, *Fault) {
	document, _, fault := Decode(document, charset.Charset{})
	if fault == nil {
		fault = checkShape(document)
	}
	if fault != nil {
		return nil, fault
	}
	root := &table{source: &source{lines: map[string]int{}}}
	if err := toml.Unmarshal(document, &root.values); err != nil {
		fault := &Fault{Problem: strings.TrimPrefix(err.Error(), "toml: ")}
		if at, located := errors.AsType[*toml.DecodeError](err); located {
			fault.Line, _ = at.Position()
			if lines := bytes.Split(document, []byte("\n")); fault.Line <= len(lines) {
				fault.Problem = explain(bytes.TrimSpace(lines[fault.Line-1]), fault.Problem)
			}
		}
		return nil, fault
	}
	root.locate(document)
	return root, nil
}

func (s *source) locate(document []byte) {
	var parser unstable.Parser
	parser.Reset(document)
	section, line, counted := "", 1, uint32(0)
	for parser.NextExpression() {
		expression, path := parser.Expression(), ""
		if expression.Kind == unstable.KeyValue {
			path = section
		}
		for key := expression.Key(); key.Next(); {
			offset := max(key.Node().Raw.Offset, counted)
			line, counted = line+bytes.Count(document[counted:offset], []byte("\n")), offset
			if path = join(path, string(key.Node().Data)); s.lines[path] == 0 {
				s.lines[path] = line
			}
		}
		if expression.Kind != unstable.KeyValue {
			section = path
		}
	}
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

func (t *table) fault(key, problem string) {
	path := join(t.path, key)
	line := t.lines[path]
	// A key of an inline table has the line of the table.
	for outer := path; line == 0 && strings.Contains(outer, "."); line = t.lines[outer] {
		outer = outer[:strings.LastIndex(outer, ".")]
	}
	t.faults = append(t.faults, Fault{line, path, problem})
}

func (t *table) take(key string) (any, bool) {
	t.known = append(t.known, key)
	value, given := t.values[key]
	return value, given
}

// close reports the keys that nothing has read.
func (t *table) close() {
	for key := range t.values {
		if !slices.Contains(t.known, key) {
			t.fault(key, "unknown key: the keys here are "+strings.Join(t.known, ", "))
		}
	}
}

// section reads a table under a key.
func (t *table) section(key string, read func(*table)) {
	value, given := t.take(key)
	values, isTable := value.(map[string]any)
	switch {
	case isTable:
		inner := &table{source: t.source, path: join(t.path, key), values: values}
		read(inner)
		inner.close()
	case given:
		t.fault(key, fmt.Sprintf("must be a table: write [%s] on a line of its own", join(t.path, key)))
	}
}

// each reads a table whose keys are chosen by the library, such as materials. It parses every key,
// refuses two that mean the same, and calls read for the rest.
func each[K comparable](t *table, key string, parse func(string) (K, error), read func(inner *table, name string, key K)) {
	t.section(key, func(inner *table) {
		spelt := map[K]string{}
		for _, name := range slices.Sorted(maps.Keys(inner.values)) {
			parsed, err := parse(name)
			if other, twice := spelt[parsed]; err == nil && twice {
				err = fmt.Errorf("it is the same as %q: keep one of them", other)
			}
			if err != nil {
				inner.fault(name, err.Error())
				continue
			}
			spelt[parsed] = name
			read(inner, name, parsed)
		}
		inner.values = nil
	})
}

func (t *table) boolean(key string, into *bool) {
	if value, given := t.take(key); given {
		var isBool bool
		*into, isBool = value.(bool)
		if !isBool {
			t.fault(key, fmt.Sprintf("%#v is not true or false: write one of them, without quotes", value))
		}
	}
}

// one reads a single value, if the key is given. It parses the value's text, so 5 and "5" are the same.
func one[T any](t *table, key string, into *T, parse func(string) (T, error)) {
	if value, given := t.take(key); given {
		convert(t, key, value, into, parse)
	}
}

func list[T any](t *table, key string, into *[]T, parse func(string) (T, error)) {
	value, given := t.take(key)
	values, isList := value.([]any)
	switch {
	case isList:
		*into = make([]T, len(values))
		for i, value := range values {
			convert(t, key, value, &(*into)[i], parse)
		}
	case given:
		t.fault(key, fmt.Sprintf("%#v is not a list: put it in square brackets", value))
	}
}

func convert[T any](t *table, key string, value any, into *T, parse func(string) (T, error)) {
	text := fmt.Sprint(value)
	switch value := value.(type) {
	case float64:
		text = strconv.FormatFloat(value, 'f', -1, 64)
	case bool, []any, map[string]any:
		t.fault(key, text+" is not a single value: write text in quotes, or a number")
		return
	}
	parsed, err := parse(strings.TrimSpace(text))
	if err != nil {
		t.fault(key, err.Error())
		return
	}
	*into = parsed
}
