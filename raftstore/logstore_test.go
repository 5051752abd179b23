package raftstore

import (
	"fmt"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

func TestTheLogIsDeletedInStepsThatLeaveNoGap(t *testing.T) {
	const entries, perStep = 20, 4
	for name, c := range map[string]struct {
		first, last, failsAt uint64
		left                 string
	}{
		"the oldest":               {1, 15, 0, "16-20 5"},
		"the newest":               {6, 20, 0, "1-5 5"},
		"all":                      {1, 20, 0, "0-0 0"},
		"none":                     {9, 8, 0, "1-20 20"},
		"the oldest, interrupted":  {1, 15, 10, "9-20 12"},
		"the newest, interrupted":  {6, 20, 10, "1-12 12"},
		"all of them, interrupted": {1, 20, 10, "1-12 12"},
	} {
		t.Run(name, func(t *testing.T) {
			log := mustOpen(t, t.TempDir()).log
			for i := range uint64(entries) {
				check(t, log.StoreLog(&raft.Log{Index: i + 1, Data: make([]byte, deletedAtOnce/perStep)}))
			}
			check(t, log.db.Write(func(tx *sqlite.Tx) error {
				return tx.Exec(fmt.Sprintf("CREATE TRIGGER fails BEFORE DELETE ON log WHEN old.position = %d BEGIN SELECT raise(FAIL, 'planted'); END", c.failsAt))
			}))
			equal(t, "whether it failed", log.DeleteRange(c.first, c.last) != nil, c.failsAt != 0)
			left, err := sqlite.Value[string](log.db, "SELECT format('%d-%d %d', min(position), max(position), count(*)) FROM log")
			check(t, err)
			equal(t, "what is left", left, c.left)
		})
	}
}
