// Package failpoint names the steps at which the fault harness crashes a node.
// The kolo binary never sets a trap.
package failpoint

import "sync/atomic"

// Point is a step of a custody move, a request or an erasure.
type Point string

// The steps, in order.
const (
	// Decided is inside the desk's transaction, before its commit.
	Decided Point = "decided"
	// Recorded follows the commit of the intent.
	Recorded Point = "recorded"
	// Heard is at the keeper, which has mirrored a request and not answered it.
	Heard Point = "heard"
	// Answered follows the commit of the keeper's answer.
	Answered Point = "answered"
	// Proposing precedes sending the outbox to the ledger.
	Proposing Point = "proposing"
	// Committed is at the leader, before it tells the mover.
	Committed Point = "committed"
	// Judged is at the mover, whose replica has the result and whose outbox still has the move.
	Judged Point = "judged"
	// Settled follows the move's leaving the outbox.
	Settled Point = "settled"
)

// The steps of an erasure, in order.
const (
	// ErasureBegun is at the branch that has frozen the members.
	ErasureBegun Point = "erasure-begun"
	// ErasureVoted follows the commit of a department's vote.
	ErasureVoted Point = "erasure-voted"
	// ErasureDecided precedes the command that ends the run.
	ErasureDecided Point = "erasure-decided"
	// ErasureCommitted is at a node whose replica has that command, and whose files still have the members.
	ErasureCommitted Point = "erasure-committed"
	// ErasureDeleted follows deleting their rows, and precedes rewriting the file.
	ErasureDeleted Point = "erasure-deleted"
)

var trap atomic.Pointer[func(Point)]

// Set makes every step call a function.
func Set(f func(Point)) { trap.Store(&f) }

// At marks a step.
func At(point Point) {
	if f := trap.Load(); f != nil {
		(*f)(point)
	}
}
