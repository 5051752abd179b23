package federation

import (
	"log/slog"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/raftstore"
)

func TestABookmobileCanHandOnOnlyWhatABranchSealed(t *testing.T) {
	// An empty replica is at level 1, where a branch signs its own entries and gives others' a MAC.
	ledger, err := raftstore.Open(t.TempDir(), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = ledger.Close() })
	branch, otherLibrary := &Federation{Config: Config{Ledger: ledger}}, &Federation{}
	branch.credentials.Store(mustFound(t))
	otherLibrary.credentials.Store(mustFound(t))
	key := branch.Self().KeyHash
	for form, writer := range map[string]raftstore.Node{"a signature": branch.Self().Node, "a MAC": {Department: 7, Incarnation: 1}} {
		journal, entries := Journal{History, writer}, []Entry{{Data: []byte("a")}, {Data: []byte("b")}}
		if err := branch.seal(&link{peer: Identity{Kind: circ.Bookmobile}}, journal, 4, entries); err != nil {
			t.Fatal(err)
		}
		if isMAC := len(entries[0].Seal) == macLength; isMAC != (form == "a MAC") {
			t.Errorf("%s has %d bytes", form, len(entries[0].Seal))
		}
		checker := branch.sealChecker(journal, key)
		for name, c := range map[string]struct {
			taken []Entry
			want  int
		}{
			"as sealed":          {checker.leadingSealed(4, entries), 2},
			"altered":            {checker.leadingSealed(4, []Entry{entries[0], {[]byte("c"), entries[1].Seal}}), 1},
			"unsealed":           {checker.leadingSealed(4, []Entry{{Data: []byte("a")}}), 0},
			"at another place":   {checker.leadingSealed(5, entries), 0},
			"in another book":    {branch.sealChecker(Journal{Members, writer}, key).leadingSealed(4, entries), 0},
			"in another library": {otherLibrary.sealChecker(journal, otherLibrary.Self().KeyHash).leadingSealed(4, entries), 0},
		} {
			if len(c.taken) != c.want {
				t.Errorf("%s, %s: %d were taken, want %d", form, name, len(c.taken), c.want)
			}
		}
	}
}
