package wire

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Level reads a level as it is sent. Kolo 1.0 sends none.
func Level(sent uint32) circ.Level { return max(circ.Level(sent), circ.Level1) }

// vocabulary is all that one release can read in a journal entry or a ledger command.
// It lists what the release has, and not what came later, so whatever is added needs
// the next level without anyone having to remember that.
type vocabulary struct {
	level circ.Level
	// lastField has the number of each message's last field. A new field takes a higher one.
	lastField map[protoreflect.FullName]protoreflect.FieldNumber
	// greatest and words have the values of the fields that decide what a record means.
	greatest map[protoreflect.FullName]uint64
	words    map[protoreflect.FullName]string
	// policyKeys has the paths of the policy's keys, with * for a name that the library chooses.
	policyKeys []string
	// unitlessRequests says that a request need not name a loan unit.
	unitlessRequests bool
}

// released has the vocabulary of each level below this build's, lowest first.
var released = []vocabulary{level1}

// LevelOf gives the lowest level at which a journal entry or a ledger command may be written.
func LevelOf(message proto.Message) circ.Level {
	for _, v := range released {
		if !anywhere(message.ProtoReflect(), v.lacks) {
			return v.level
		}
	}
	return version.Level
}

// lacks reports whether a message itself has something that the release cannot read.
func (v vocabulary) lacks(m protoreflect.Message) bool {
	last, known := v.lastField[m.Descriptor().FullName()]
	lacking := !known || len(m.GetUnknown()) > 0
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		lacking = lacking || field.Number() > last || !v.hasValue(field.FullName(), value)
		return !lacking
	})
	switch m := m.Interface().(type) {
	case *ledgerv1.SetPolicy:
		var keys map[string]any
		return lacking || toml.Unmarshal([]byte(m.GetDocument()), &keys) != nil || !v.hasPolicyKeys(nil, keys)
	case *peerv1.Request:
		return lacking || m.GetUnit() == 0 && !v.unitlessRequests
	}
	return lacking
}

func (v vocabulary) hasValue(field protoreflect.FullName, value protoreflect.Value) bool {
	if greatest, listed := v.greatest[field]; listed {
		return value.Uint() <= greatest
	}
	words, listed := v.words[field]
	return !listed || slices.Contains(strings.Fields(words), value.String())
}

// hasPolicyKeys checks a table of a policy, and all within it. An empty table counts
// too, since a release refuses a heading that it does not know.
func (v vocabulary) hasPolicyKeys(parent []string, table map[string]any) bool {
	for key, value := range table {
		path := append(slices.Clip(parent), key)
		if !slices.ContainsFunc(v.policyKeys, func(pattern string) bool { return beginsWith(pattern, path) }) {
			return false
		}
		if inner, isTable := value.(map[string]any); isTable && !v.hasPolicyKeys(path, inner) {
			return false
		}
	}
	return true
}

// beginsWith reports whether a path matches the first steps of a pattern, such as a.*.b|c.
func beginsWith(pattern string, path []string) bool {
	steps := strings.Split(pattern, ".")
	return len(path) <= len(steps) && slices.EqualFunc(steps[:len(path)], path, func(step, key string) bool {
		return step == "*" || slices.Contains(strings.Split(step, "|"), key)
	})
}
