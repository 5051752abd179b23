package store

import (
	"context"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// recordKinds lists every kind of record that a journal entry can hold. Whatever the
// store does to all records, it does by going through this list.
//
// The order is that of the digest, which must equal that of Kolo 1.0 while the library
// is at level 1. So a new kind goes at the end of its book.
var recordKinds = []recordKind{
	// The history.
	loanKind{}, reservationKind{}, postingKind{}, remarkKind{}, useKind{}, moveKind{}, sightingKind{}, exceptionKind{},
	requestKind{}, voteKind{}, seizureKind{}, noticeKind{}, pullListKind{}, routingKind{}, stopKind{}, dayKind{},
	copiedFeesKind{}, historyReceiptKind{},
	// The members' book.
	memberKind{}, lockKind{}, studentKind{}, pendingFeesKind{}, membersReceiptKind{},
}

// recordKind is everything that the store does with one kind of record. A kind that
// lacks a method does not build, and kinds_test.go tries each method on a sample.
type recordKind interface {
	// layout says where the kind's records are.
	layout() layout
	// apply merges an entry's records into the tables. Journals arrive in any order,
	// and every order must give the same tables.
	apply(a *applying) error
	// verify names a record of an entry that the tables do not show, such as "a loan", or nothing.
	verify(v verifying) (missing string, _ error)
	// unlink takes the member out of an old entry's records, and out of their rows.
	unlink(u *unlinker, e *peerv1.Entry)
	// blockErasure adds to a member's dossier the records that may keep them from being erased.
	blockErasure(r Reader, d *circ.Dossier) error
	// erase deletes the personal data of a member who has been erased.
	erase(tx *sqlite.Tx, member circ.MemberID) error
	// export adds the records about a member to the file that they may ask for.
	export(ctx context.Context, s *Store, file *MemberFile) error
}

// layout says where the records of one kind are.
type layout struct {
	book federation.Book
	// fields are those of a journal entry that hold the records.
	fields []protoreflect.Name
	// shared tables are the same on all nodes that have synced, and so are in the digest.
	shared []sharedTable
	// local tables differ from node to node.
	local []string
	// ids are the columns by which a row belongs to the entry that made it. A split deletes by them.
	ids []idColumn
}

type idColumn struct{ table, column string }

// sharedTable says which columns of a table go into the digest, and in which order of rows.
type sharedTable struct{ name, columns, order string }

func fields(names ...protoreflect.Name) []protoreflect.Name { return names }

func kindsIn(book federation.Book) (kinds []recordKind) {
	for _, kind := range recordKinds {
		if kind.layout().book == book {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// applying is one entry on its way into the tables.
type applying struct {
	Written
	store *Store
	tx    *sqlite.Tx
	// news is set by a kind whose record leaves work for this node.
	news bool
}

func (w Written) writer() circ.Code { return w.ID.Department() }

// isOwn reports whether this department wrote the entry, by this node or one that it replaced.
func (a *applying) isOwn() bool { return a.writer() == a.store.here }

// verifying is one entry that is being compared with the tables.
type verifying struct {
	Written
	store *Store
	q     sqlite.Querier
}

func (v verifying) isOwn() bool { return v.writer() == v.store.here }

// wantRow gives what is missing, unless a query finds a row.
func (v verifying) wantRow(missing, query string, args ...any) (string, error) {
	if _, found, err := sqlite.First(v.q, func(*sqlite.Row) (bool, error) { return true, nil }, query, args...); found || err != nil {
		return "", err
	}
	return missing, nil
}

// verifyAll checks each of an entry's records of one kind, up to the first that is missing.
func verifyAll[T any](records []T, verify func(T) (string, error)) (missing string, err error) {
	for i := 0; i < len(records) && missing == "" && err == nil; i++ {
		missing, err = verify(records[i])
	}
	return missing, err
}

// inHistory is embedded by the kinds of the history. They name a member only by a
// random id, so an erasure has nothing of theirs to delete.
type inHistory struct{}

func (inHistory) erase(*sqlite.Tx, circ.MemberID) error { return nil }

// aboutNoMember is embedded by the kinds of the history that name no member at all.
type aboutNoMember struct{ inHistory }

func (aboutNoMember) unlink(*unlinker, *peerv1.Entry)                   {}
func (aboutNoMember) blockErasure(Reader, *circ.Dossier) error          { return nil }
func (aboutNoMember) export(context.Context, *Store, *MemberFile) error { return nil }

// inMembers is embedded by the kinds of the members' book. They go when their member is
// erased, so they are never unlinked, and keep nobody from being erased.
type inMembers struct{}

func (inMembers) unlink(*unlinker, *peerv1.Entry)          {}
func (inMembers) blockErasure(Reader, *circ.Dossier) error { return nil }
