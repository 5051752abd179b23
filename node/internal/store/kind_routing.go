package store

import (
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// routingKind is this department's routing list for a serial. The latest entry's holds.
type routingKind struct{ inHistory }

func (routingKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("routing"),
		local: []string{"routings"},
		ids:   []idColumn{{"routings", "entry"}},
	}
}

func (routingKind) apply(a *applying) error {
	if a.GetRouting() == nil || !a.isOwn() {
		return nil
	}
	return put(a.tx, "INSERT INTO routings VALUES (?2, ?3, ?1) ON CONFLICT DO UPDATE SET entry = ?3, routing = ?1 WHERE ?3 > entry",
		a.GetRouting(), a.GetRouting().GetTitle(), a.ID)
}

func (routingKind) verify(v verifying) (string, error) {
	if v.GetRouting() == nil || !v.isOwn() {
		return "", nil
	}
	return v.wantRow("a routing list", "SELECT 1 FROM routings WHERE title = ? AND entry >= ?", v.GetRouting().GetTitle(), v.ID)
}

// unlink leaves a routing list alone, since it holds until it is replaced.
func (routingKind) unlink(*unlinker, *peerv1.Entry) {}

// blockErasure adds nothing: a routing list passes over a member who is erased.
func (routingKind) blockErasure(Reader, *circ.Dossier) error { return nil }

func (routingKind) export(_ context.Context, s *Store, file *MemberFile) error {
	all, err := sqlite.All(s.q, scanRouting, "SELECT routing FROM routings")
	file.Routings = slices.DeleteFunc(all, func(r circ.Routing) bool { return !slices.Contains(r.Members, file.Member.ID) })
	return err
}

func scanRouting(rows *sqlite.Row) (circ.Routing, error) { return decoding(wire.Routing)(rows) }

// Routing gives a title's routing list in this department.
func (r Reader) Routing(title circ.TitleID) (circ.Routing, error) {
	routing, _, err := sqlite.First(r.q, scanRouting, "SELECT routing FROM routings WHERE title = ?", title)
	return routing, err
}

// Routings lists a page of this department's routing lists.
func (r Reader) Routings(after circ.TitleID, most int) ([]circ.Routing, error) {
	return sqlite.All(r.q, scanRouting, "SELECT routing FROM routings WHERE title > ? ORDER BY title LIMIT ?", after, most)
}
