package wire

import (
	"errors"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

func decoded(t *testing.T, message proto.Message) error {
	t.Helper()
	encoded, err := proto.Marshal(message)
	if err != nil {
		t.Fatal(err)
	}
	return Decode(encoded, message.ProtoReflect().New().Interface())
}

// constantsOfTheRules reads circ's source, so that a kind which is added there
// cannot be forgotten in knownValues.
func constantsOfTheRules(t *testing.T) map[string][]*types.Const {
	t.Helper()
	set, files := token.NewFileSet(), []*ast.File{}
	paths, _ := filepath.Glob("../../circ/*.go")
	for _, path := range paths {
		file, err := parser.ParseFile(set, path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(path, "_test.go") {
			files = append(files, file)
		}
	}
	// Constants need no imports, so the errors about those do not matter.
	rules, _ := (&types.Config{IgnoreFuncBodies: true, Error: func(error) {}}).Check("circ", set, files, nil)
	byType := map[string][]*types.Const{}
	for _, name := range rules.Scope().Names() {
		if c, isConstant := rules.Scope().Lookup(name).(*types.Const); isConstant {
			byType[c.Type().String()] = append(byType[c.Type().String()], c)
		}
	}
	return byType
}

func TestEveryKindOfThisVersionIsKnownAndTheNextIsNot(t *testing.T) {
	constants := constantsOfTheRules(t)
	for _, c := range []struct {
		kind    string
		message proto.Message
		field   protoreflect.Name
		isSet   bool
	}{
		{"MoveKind", &ledgerv1.Move{}, "kind", false}, {"Kind", &ledgerv1.AddDepartment{}, "kind", false},
		{"Voting", &ledgerv1.EditDepartment{}, "voting", false}, {"Privileges", &ledgerv1.Grant{}, "privileges", true},
		{"CopyField", &ledgerv1.CopyEdit{}, "field", false},
		{"ErasureKind", &ledgerv1.BeginErasure{}, "kind", false}, {"Status", &peerv1.Loan{}, "status", false},
		{"Status", &peerv1.Reservation{}, "status", false}, {"Ending", &peerv1.Reservation{}, "ending", false},
		{"RequestKind", &peerv1.Request{}, "kind", false}, {"RemarkKind", &peerv1.Remark{}, "kind", false},
		{"NoticeKind", &peerv1.Notice{}, "kind", false}, {"Channels", &peerv1.Notice{}, "sent", true},
		{"PostingKind", &peerv1.Posting{}, "kind", false}, {"Method", &peerv1.Posting{}, "method", false},
		{"UseKind", &peerv1.Use{}, "kind", false}, {"Language", &ledgerv1.Terminal{}, "language", false},
		{"Charset", &ledgerv1.Terminal{}, "charset", false},
	} {
		field := c.message.ProtoReflect().Descriptor().Fields().ByName(c.field)
		try := func(word string, number uint64) error {
			value := protoreflect.ValueOfUint32(uint32(number))
			if field.Kind() == protoreflect.StringKind {
				value = protoreflect.ValueOfString(word)
			}
			c.message.ProtoReflect().Set(field, value)
			return decoded(t, c.message)
		}
		if len(constants["circ."+c.kind]) == 0 {
			t.Errorf("circ has no %s", c.kind)
		}
		var next uint64
		for _, known := range constants["circ."+c.kind] {
			var word string
			var number uint64
			if known.Val().Kind() == constant.String {
				word = constant.StringVal(known.Val())
			} else {
				number, _ = constant.Uint64Val(known.Val())
			}
			if err := try(word, number); err != nil {
				t.Errorf("add circ.%s to knownValues: %v", known.Name(), err)
			}
			next = max(next, number+1)
			if c.isSet && number&(number-1) == 0 {
				next = max(next, 2*number)
			}
		}
		if err := try("later", next); !errors.Is(err, ErrNewer) {
			t.Errorf("a new %s in %s gave %v", c.kind, field.FullName(), err)
		}
	}
}

func TestWhatIsNewIsFoundAtAnyDepth(t *testing.T) {
	renewal := &peerv1.Extension{}
	renewal.ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, 99, protowire.VarintType), 1))
	for name, message := range map[string]proto.Message{
		"a field": &peerv1.Entry{Loans: []*peerv1.Loan{{}, {Renewals: []*peerv1.Extension{renewal}}}},
		"a kind":  &ledgerv1.Command{Action: &ledgerv1.Command_MoveUnits{MoveUnits: &ledgerv1.MoveUnits{Moves: []*ledgerv1.Move{{Kind: 257}}}}},
		"a rule":  &ledgerv1.Command{Action: &ledgerv1.Command_SetPolicy{SetPolicy: &ledgerv1.SetPolicy{Document: "of_a_later_version = true"}}},
	} {
		if err := decoded(t, message); !errors.Is(err, ErrNewer) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestTheValuesOfACopyAndAKioskAreChecked(t *testing.T) {
	for _, c := range []struct{ known, newer proto.Message }{
		{&ledgerv1.Copy{Availability: "8"}, &ledgerv1.Copy{Availability: "9"}},
		{&ledgerv1.Copy{Condition: "+", Units: "as+as+catalogued"}, &ledgerv1.Copy{Condition: "15"}},
		{&ledgerv1.Copy{Restriction: ",7d"}, &ledgerv1.Copy{Restriction: "4 hours"}},
		{&ledgerv1.Copy{Kit: "1#1#2/3##"}, &ledgerv1.Copy{Kit: "2 of 3"}},
		{&ledgerv1.CopyEdit{Field: "availability", Value: "4"}, &ledgerv1.CopyEdit{Field: "availability", Value: "9"}},
		{&ledgerv1.CopyEdit{Field: "kit"}, &ledgerv1.CopyEdit{Field: "kit", Value: "2 of 3"}},
		{&ledgerv1.Terminal{Bins: []string{"hold=2"}}, &ledgerv1.Terminal{Bins: []string{"hold=2", "hold=2 or 3"}}},
	} {
		if err := decoded(t, c.known); err != nil || !Known(c.known) {
			t.Errorf("%v gave %v", c.known, err)
		}
		if err := decoded(t, c.newer); !errors.Is(err, ErrNewer) || Known(c.newer) {
			t.Errorf("%v gave %v", c.newer, err)
		}
	}
}
