package sqlite

import "time"

// A checkpoint copies the WAL into the file. SQLite would do that inside some
// unlucky commit, so it is done beside the writer instead.
const (
	// checkpointEvery counts writes and commits, each of which adds about four pages.
	checkpointEvery = 2000
	// A commit of largeCommit statements may add thousands. Its checkpoint waits for
	// a lull in such commits, or an import would copy the same pages again and again.
	largeCommit = 500
	lull        = time.Second
	// walPages is where SQLite steps in after all, as during an import.
	walPages = "16000"
)

// wrote notes a commit of some writes, which ran so many statements.
func (db *DB) wrote(writes, statements int) {
	if statements >= largeCommit {
		db.lulled.Reset(lull)
	}
	db.sinceCheckpoint += writes + 1
	if db.sinceCheckpoint >= checkpointEvery && len(db.checkpointDue) == 0 {
		db.sinceCheckpoint = 0
		db.checkpointDue <- struct{}{}
	}
}

func (db *DB) checkpointAlways(c *Conn) {
	defer close(db.checkpointed)
	for {
		select {
		case <-db.closing:
			_ = c.Close() // it has written nothing of its own
			return
		case <-db.checkpointDue:
		case <-db.lulled.C:
		}
		// Failures are left to the writer, which meets the same disk.
		_ = c.Exec("PRAGMA wal_checkpoint(PASSIVE)")
		_ = c.Exec("PRAGMA wal_checkpoint(PASSIVE)")
		// The WAL starts over only if no commit comes in between. What is left by now is little.
		db.turn <- struct{}{}
		_ = c.Exec("PRAGMA wal_checkpoint(PASSIVE)")
		<-db.turn
	}
}
