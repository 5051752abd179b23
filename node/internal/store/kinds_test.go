package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"reflect"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// eachKind runs a test on every kind of record, with its sample.
func eachKind(t *testing.T, test func(*testing.T, recordKind, sample)) {
	for _, kind := range recordKinds {
		t.Run(reflect.TypeOf(kind).Name(), func(t *testing.T) {
			t.Parallel()
			given, has := samples[kind]
			if !has {
				t.Fatal("add a sample of this kind to samples_test.go")
			}
			test(t, kind, given)
		})
	}
}

// mirrored opens a node of department 01 that hears a sample's entries in an order. Each entry is
// from an earlier node of that department, so each is in a journal of its own.
func mirrored(t *testing.T, kind recordKind, given sample, order ...int) *Store {
	t.Helper()
	s := mustOpen(t, 1)
	check(t, s.MarkReady(9))
	for _, i := range order {
		entry := proto.CloneOf(given.entries[i])
		entry.At = wire.Micros(noon)
		data, err := proto.Marshal(entry)
		check(t, err)
		journal := federation.Journal{Book: kind.layout().book, Node: raftstore.Node{Department: 1, Incarnation: circ.Incarnation(i + 1)}}
		check(t, s.Mirror(journal, 0, []federation.Entry{{Data: data}}))
	}
	return s
}

func dbOf(s *Store, kind recordKind) *sqlite.DB {
	return s.bookOf(federation.Journal{Book: kind.layout().book}).db
}

func (l layout) tables() []string {
	return slices.Concat(wire.Map(l.shared, func(t sharedTable) string { return t.name }), l.local)
}

// contents gives a hash of a kind's tables: what the digest has of the shared ones, and all of the local ones.
func contents(t *testing.T, s *Store, kind recordKind) string {
	t.Helper()
	sum, l := sha256.New(), kind.layout()
	local := wire.Map(l.local, func(table string) string { return "SELECT * FROM " + table + " ORDER BY 1" })
	check(t, sqlite.Digest(dbOf(s, kind), sum, slices.Concat(l.digestQueries(), local)...))
	return string(sum.Sum(nil))
}

func wipe(t *testing.T, s *Store, kind recordKind, tables ...string) {
	t.Helper()
	check(t, dbOf(s, kind).Write(func(tx *sqlite.Tx) error {
		return applyAll(nil, tables, func(table string) error { return tx.Exec("DELETE FROM " + table) })
	}))
}

// cells gathers the values of rows as the digest would hash them.
type cells struct {
	hash.Hash
	bytes []byte
}

func (c *cells) Write(row []byte) (int, error) {
	c.bytes = append(c.bytes, row...)
	return len(row), nil
}

// namesMember looks for the samples' member in the journals and in a kind's tables, as a column or within a record.
func namesMember(t *testing.T, s *Store, kind recordKind) bool {
	t.Helper()
	var all cells
	check(t, sqlite.Digest(dbOf(s, kind), &all, wire.Map(append(kind.layout().tables(), "journal"), func(table string) string { return "SELECT * FROM " + table })...))
	return bytes.Contains(all.bytes, protowire.AppendVarint(nil, reader)) || bytes.Contains(all.bytes, binary.BigEndian.AppendUint64(nil, reader))
}

// mayNameMember reports whether a field, or any within it, is for a member's id.
func mayNameMember(field protoreflect.FieldDescriptor) bool {
	if field.Message() == nil {
		return isMemberField(field)
	}
	for i := range field.Message().Fields().Len() {
		if mayNameMember(field.Message().Fields().Get(i)) {
			return true
		}
	}
	return false
}

var entryFields = (&peerv1.Entry{}).ProtoReflect().Descriptor().Fields()

func isAboutMembers(kind recordKind) bool {
	return kind.layout().book == federation.Members ||
		slices.ContainsFunc(kind.layout().fields, func(name protoreflect.Name) bool { return mayNameMember(entryFields.ByName(name)) })
}

// doesOrSaysWhyNot demands that a kind does a job, or else that its sample gives the reason. A stale reason fails too.
func doesOrSaysWhyNot(t *testing.T, job string, does bool, whyNot string) {
	t.Helper()
	if does == (whyNot != "") {
		t.Errorf("%s: %v, and the sample's reason against that is %q", job, does, whyNot)
	}
}

func TestEveryFieldOfAnEntryBelongsToAKind(t *testing.T) {
	claimed := map[protoreflect.Name]bool{"at": true, "actor": true}
	for _, kind := range recordKinds {
		for _, name := range kind.layout().fields {
			claimed[name] = true
			inSample := func(e *peerv1.Entry) bool { return e.ProtoReflect().Has(entryFields.ByName(name)) }
			if entries := samples[kind].entries; !slices.ContainsFunc(entries[:], inSample) {
				t.Errorf("the sample of %T has no %s", kind, name)
			}
		}
	}
	for i := range entryFields.Len() {
		if name := entryFields.Get(i).Name(); !claimed[name] {
			t.Errorf("no kind in recordKinds has an entry's %s", name)
		}
	}
}

func TestEveryTableBelongsToAKind(t *testing.T) {
	s := mustOpen(t, 1)
	for _, b := range []*book{s.history, s.members} {
		// These hold the store's own state, and no records.
		claimed := []string{"journal", "state", "erased", "linked", "unlinked", "splits", "aside", "sessions", "goose_db_version", "sqlite_sequence"}
		for _, kind := range b.kinds {
			claimed = append(claimed, kind.layout().tables()...)
		}
		tables, err := sqlite.All(b.db, sqlite.Column[string], "SELECT name FROM sqlite_schema WHERE type = 'table'")
		check(t, err)
		if left := slices.DeleteFunc(tables, func(table string) bool { return slices.Contains(claimed, table) }); len(left) > 0 {
			t.Errorf("no kind's layout has the tables %v", left)
		}
	}
}

func TestEveryEffectOfADecisionReachesItsEntry(t *testing.T) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[circ.Effects]()) {
		var effects circ.Effects
		switch value := reflect.ValueOf(&effects).Elem().FieldByIndex(field.Index); field.Name {
		case "Awaits":
			continue // it names a request that is stored already
		case "Seen":
			effects.Seen = noon
		default:
			if field.Type.Kind() == reflect.Slice {
				value.Set(reflect.MakeSlice(field.Type, 1, 1))
			} else {
				value.Set(reflect.New(field.Type.Elem()))
			}
		}
		draft := &Draft{Entry: &peerv1.Entry{}}
		draft.Add(1, effects)
		if proto.Size(draft.Entry) == 0 {
			t.Errorf("Draft.Add drops %s", field.Name)
		}
		// A seizure never comes without its move.
		if effects.Empty() && field.Name != "Seizure" {
			t.Errorf("Effects.Empty overlooks %s", field.Name)
		}
	}
}

func TestEveryKindIsAppliedAndMergesAlikeInAnyOrder(t *testing.T) {
	eachKind(t, func(t *testing.T, kind recordKind, given sample) {
		forwards, backwards := mirrored(t, kind, given, 0, 1), mirrored(t, kind, given, 1, 0)
		if contents(t, forwards, kind) == contents(t, mirrored(t, kind, given), kind) {
			t.Error("the sample changed none of the kind's tables")
		}
		if digest(t, forwards) != digest(t, backwards) {
			t.Error("the digest depends on the order")
		}
		doesOrSaysWhyNot(t, "its tables are the same in any order", contents(t, forwards, kind) == contents(t, backwards, kind), given.orderMatters)
	})
}

func TestEverySharedTableIsInTheDigest(t *testing.T) {
	eachKind(t, func(t *testing.T, kind recordKind, given sample) {
		doesOrSaysWhyNot(t, "it has a shared table", len(kind.layout().shared) > 0, given.notInDigest)
		s := mirrored(t, kind, given, 0, 1)
		for _, table := range kind.layout().shared {
			whole := digest(t, s)
			wipe(t, s, kind, table.name)
			if digest(t, s) == whole {
				t.Errorf("the digest does not show the loss of %s", table.name)
			}
		}
	})
}

func TestVerifyFindsTheLossOfEveryKind(t *testing.T) {
	eachKind(t, func(t *testing.T, kind recordKind, given sample) {
		s := mirrored(t, kind, given, 0, 1)
		if breaches, err := s.Verify(); err != nil || len(breaches) > 0 {
			t.Fatalf("sound records gave %v, %v", breaches, err)
		}
		wipe(t, s, kind, kind.layout().tables()...)
		breaches, err := s.Verify()
		check(t, err)
		doesOrSaysWhyNot(t, "verify finds its loss", len(breaches) > 0, given.notVerified)
	})
}

func TestEveryKindForgetsItsMember(t *testing.T) {
	eachKind(t, func(t *testing.T, kind recordKind, given sample) {
		s := mirrored(t, kind, given, 0, 1)
		if !isAboutMembers(kind) {
			return
		}
		if !namesMember(t, s, kind) {
			t.Fatal("the sample must name the member")
		}
		if kind.layout().book == federation.Members {
			check(t, s.WriteMembers(func(tx *MembersTx) error { return tx.EraseMembers([]int64{reader}) }))
		} else {
			check(t, s.Write(func(tx *Tx) error { return tx.CloseRequest(circ.ID(first)) }))
			check(t, s.Unlink(t.Context(), noon.Add(time.Hour), noon.Add(time.Hour)))
		}
		doesOrSaysWhyNot(t, "it is unlinked or erased", !namesMember(t, s, kind), given.keepsMember)
		if breaches, err := s.Verify(); err != nil || len(breaches) > 0 {
			t.Errorf("afterwards verify gave %v, %v", breaches, err)
		}
	})
}

func TestEveryKindAboutAMemberBearsOnTheirErasureAndIsExported(t *testing.T) {
	member := circ.Member{ID: reader}
	eachKind(t, func(t *testing.T, kind recordKind, given sample) {
		if !isAboutMembers(kind) {
			return
		}
		s := mirrored(t, kind, given, 0)
		if kind.layout().book == federation.History {
			dossier, err := s.Dossier(member)
			check(t, err)
			doesOrSaysWhyNot(t, "it is in the dossier", dossier != circ.Dossier{Member: member}, given.blocksNoErasure)
		}
		file := MemberFile{Member: member}
		check(t, kind.export(t.Context(), mirrored(t, kind, given, 0, 1), &file))
		doesOrSaysWhyNot(t, "it is exported", fmt.Sprint(file) != fmt.Sprint(MemberFile{Member: member}), given.notExported)
	})
}
