package api

import (
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/node/internal/words"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// oneTitle is a replica in which every id names the same title.
type oneTitle struct{ Replica }

func (oneTitle) TitleOf(circ.TitleID) (string, error) { return "A title", nil }

func TestEveryPartOfAMembersFileIsSentToThem(t *testing.T) {
	edit := &peerv1.MemberEdit{Fields: []*peerv1.FieldValue{{Field: string(circ.FieldEmail), Value: "ana@example.org"}}}
	whole := store.MemberFile{
		Loans: []circ.Loan{{}}, Reservations: []circ.Reservation{{}}, Account: circ.Account{{Kind: circ.Charge, Amount: 1}},
		Uses: []circ.Use{{Kind: circ.Visit}}, Notices: []circ.Notice{{Items: []circ.NoticeItem{{}}}}, Routings: []circ.Routing{{}},
		Cases: []store.Case{{}}, Edits: []store.Written{{Entry: &peerv1.Entry{MemberEdit: edit}}}, Students: []store.Student{{}},
	}
	for _, field := range reflect.VisibleFields(reflect.TypeOf(whole)) {
		if field.Name == "Member" {
			continue
		}
		var part store.MemberFile
		reflect.ValueOf(&part).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(whole).FieldByIndex(field.Index))
		p := &presenter{
			backend: &Backend{Replica: oneTitle{}, Desk: &desk.Service{Recorder: &recorder.Recorder{}}},
			Writer:  words.Writer{Library: &circ.Library{Policy: circ.DefaultPolicy(time.UTC)}, Member: func(circ.MemberID) circ.Member { return circ.Member{} }},
		}
		sent := 0
		for _, message := range p.memberFile(part) {
			sent += proto.Size(message)
		}
		if sent == 0 {
			t.Errorf("%s is left out of the export, or of this test's file", field.Name)
		}
	}
}
