package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// voteKind is a department's word on an erasure. The vote itself stays in its journal entry.
type voteKind struct{ inHistory }

func (voteKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("erasure_vote"),
		local: []string{"votes"},
		ids:   []idColumn{{"votes", "entry"}},
	}
}

func (voteKind) apply(a *applying) error {
	if a.GetErasureVote() == nil {
		return nil
	}
	a.news = true
	return a.tx.Exec("INSERT OR IGNORE INTO votes VALUES (?, ?)", a.GetErasureVote().GetRun(), a.ID)
}

func (voteKind) verify(v verifying) (string, error) {
	if v.GetErasureVote() == nil {
		return "", nil
	}
	return v.wantRow("a vote on an erasure", "SELECT 1 FROM votes WHERE run = ? AND entry = ?", v.GetErasureVote().GetRun(), v.ID)
}

// A vote's objections say why a member stayed, and name no copy. They follow from records
// of other kinds, which are what is unlinked, weighed and exported.
func (voteKind) unlink(*unlinker, *peerv1.Entry)                   {}
func (voteKind) blockErasure(Reader, *circ.Dossier) error          { return nil }
func (voteKind) export(context.Context, *Store, *MemberFile) error { return nil }

// Vote is a department's word on an erasure.
type Vote struct {
	*peerv1.ErasureVote
	By raftstore.Node
}

// Votes lists the votes on a run.
func (r Reader) Votes(run uint64) ([]Vote, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (Vote, error) {
		var id circ.ID
		entry, err := decoding(same[*peerv1.Entry])(rows, &id)
		return Vote{entry.GetErasureVote(), writerOf(id)}, err
	}, "SELECT j.entry, id FROM votes v JOIN journal j ON id = v.entry WHERE run = ?", run)
}
