package wire

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// storedMessages lists every message that an entry or a command can hold today.
func storedMessages() map[protoreflect.FullName]protoreflect.MessageDescriptor {
	all := map[protoreflect.FullName]protoreflect.MessageDescriptor{}
	var add func(protoreflect.MessageDescriptor)
	add = func(m protoreflect.MessageDescriptor) {
		if m == nil || all[m.FullName()] != nil {
			return
		}
		all[m.FullName()] = m
		for i := range m.Fields().Len() {
			add(m.Fields().Get(i).Message())
		}
	}
	add((&peerv1.Entry{}).ProtoReflect().Descriptor())
	add((&ledgerv1.Command{}).ProtoReflect().Descriptor())
	return all
}

func TestLevel1HasExactlyTheFieldsOfTheRelease(t *testing.T) {
	stored, err := os.ReadFile("../../test/testdata/api.binpb")
	image := &descriptorpb.FileDescriptorSet{}
	if err != nil || proto.Unmarshal(stored, image) != nil {
		t.Fatal("the release's protos cannot be read: ", err)
	}
	release, err := protodesc.NewFiles(image)
	if err != nil {
		t.Fatal(err)
	}
	for name, message := range storedMessages() {
		for i := range message.Fields().Len() {
			field := message.Fields().Get(i)
			_, missing := release.FindDescriptorByName(field.FullName())
			if passes := field.Number() <= level1.lastField[name]; passes != (missing == nil) {
				t.Errorf("%s passes at level 1: %v. A new field needs a number above its message's last in Kolo 1.0", field.FullName(), passes)
			}
		}
	}
}

func TestLevel1NamesOnlyFieldsThatExist(t *testing.T) {
	messages := storedMessages()
	check := func(field protoreflect.FullName) {
		if message := messages[field.Parent()]; message == nil || message.Fields().ByName(field.Name()) == nil {
			t.Errorf("there is no field %s, so its values pass unchecked", field)
		}
	}
	for field := range level1.greatest {
		check(field)
	}
	for field := range level1.words {
		check(field)
	}
}

func TestWhatIsNewNeedsTheNewLevel(t *testing.T) {
	policy := func(document string) proto.Message {
		return &ledgerv1.Command{Action: &ledgerv1.Command_SetPolicy{SetPolicy: &ledgerv1.SetPolicy{Document: document}}}
	}
	admit := func(a *ledgerv1.AdmitNode) proto.Message {
		return &ledgerv1.Command{Action: &ledgerv1.Command_AdmitNode{AdmitNode: a}}
	}
	request := func(r *peerv1.Request) proto.Message { return &peerv1.Entry{Requests: []*peerv1.Request{r}} }
	posting := func(kind string) proto.Message { return &peerv1.Entry{Postings: []*peerv1.Posting{{Kind: kind}}} }
	field := func(name string) proto.Message {
		return &peerv1.Entry{MemberEdit: &peerv1.MemberEdit{Fields: []*peerv1.FieldValue{{Field: name}}}}
	}
	for name, c := range map[string]struct{ old, newer proto.Message }{
		"a command":         {&ledgerv1.Command{}, &ledgerv1.Command{Action: &ledgerv1.Command_RaiseLevel{RaiseLevel: &ledgerv1.RaiseLevel{}}}},
		"a field":           {admit(&ledgerv1.AdmitNode{Code: 2}), admit(&ledgerv1.AdmitNode{Code: 2, Level: 1})},
		"a numbered kind":   {request(&peerv1.Request{Unit: 1, Kind: 7}), request(&peerv1.Request{Unit: 1, Kind: 8})},
		"no unit":           {request(&peerv1.Request{Unit: 1, Kind: 4}), request(&peerv1.Request{Kind: 4})},
		"a named kind":      {posting("adjustment"), posting("deposit")},
		"a member's field":  {field("special_note"), field("guardian")},
		"a key":             {policy("currency = 'BAM'"), policy("later = true")},
		"a key in a table":  {policy("[material.'a.b']\nloan = '1m'"), policy("[material.book]\nlater = 1")},
		"an empty table":    {policy("[alone]"), policy("[later]")},
		"a table for a key": {policy("[category.'006']\nfee = '1'"), policy("[category.'006'.fee]\nadult = '1'")},
	} {
		if old, newer := LevelOf(c.old), LevelOf(c.newer); old != circ.Level1 || newer != version.Level {
			t.Errorf("%s: the old needs level %d, and the new %d", name, old, newer)
		}
	}
}

// A time zone is a value that the gate cannot see, and that would halt a node which lacks it.
func TestTheTimeZonesAreThoseOfTheRelease(t *testing.T) {
	zones, err := os.ReadFile("../../circ/policyfile/zones.txt")
	if sum := fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(strings.Fields(string(zones)), " ")))); err != nil || sum[:16] != "0973d68fe9e43ba0" {
		t.Errorf("zones.txt has changed (%v): make LevelOf give a policy with a new zone the new level", err)
	}
}
