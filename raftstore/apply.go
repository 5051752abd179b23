package raftstore

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// The reasons for which the ledger refuses a command, besides circ's.
const (
	NodeReplaced     circ.Reason = "node_replaced"
	departmentExists circ.Reason = "department_exists"
	locationTaken    circ.Reason = "location_taken"
	hasNoNode        circ.Reason = "department_has_no_node"
	stillHasCopies   circ.Reason = "department_has_copies"
	lastBranch       circ.Reason = "last_branch"
	TokenUnknown     circ.Reason = "token_unknown"
	TokenUsed        circ.Reason = "token_used"
	TokenExpired     circ.Reason = "token_expired"
)

// resultsKept is how long the result of a command or a move is remembered.
const resultsKept = 90 * 24 * time.Hour

// Entry is one committed command.
type Entry struct {
	Index, Term uint64
	Command     []byte
}

// Follow applies entries that were pulled from a branch. [Ledger.Stalled] keeps why it could not.
func (l *Ledger) Follow(entries []Entry) error {
	_, err := l.advance(entries)
	return l.note(err)
}

// advance applies committed commands in one transaction, and gives a result
// for each. It skips those that the replica has, and stops before one that it
// does not know. These have a nil result.
func (l *Ledger) advance(entries []Entry) ([]*ledgerv1.Result, error) {
	defer l.changing()()
	results := make([]*ledgerv1.Result, len(entries))
	if err := l.haltedBy(); err != nil || len(entries) == 0 || entries[len(entries)-1].Index <= l.Applied() {
		return results, err
	}
	var unread error
	err := l.db.Write(func(tx *sqlite.Tx) error {
		a := applier{tx: tx, state: *l.state.Load(), lastID: map[string]int64{}}
		for i, entry := range entries {
			if entry.Index <= a.applied {
				continue
			}
			a.command = &ledgerv1.Command{}
			err := wire.Decode(entry.Command, a.command)
			if err != nil {
				unread = fmt.Errorf("ledger entry %d: %w", entry.Index, err)
				break
			}
			a.applied, a.term = entry.Index, entry.Term
			if results[i], err = a.applyOnce(); err == nil {
				err = a.extendHash(entry.Command)
			}
			if err != nil {
				return fmt.Errorf("ledger entry %d: %w", entry.Index, err)
			}
		}
		if err := a.index(); err != nil {
			return err
		}
		tx.OnCommit(func() { l.publish(a.state) })
		return tx.Exec("UPDATE state SET applied = ?, applied_term = ?, running_hash = ?", a.applied, a.term, a.hash)
	})
	if err != nil {
		clear(results)
		return results, err
	}
	return results, unread
}

// applier is the state machine. A command is checked before anything of it is
// written, since a refusal shares its transaction with other commands.
type applier struct {
	state
	tx      *sqlite.Tx
	command *ledgerv1.Command
	// unindexed has the changes that the search index has yet to follow.
	unindexed []func() error
	lastID    map[string]int64
}

func refusal(reason circ.Reason, format string, args ...any) (*ledgerv1.Result, error) {
	return &ledgerv1.Result{Reason: string(reason), Message: fmt.Sprintf(format, args...)}, nil
}

func (a *applier) applyOnce() (*ledgerv1.Result, error) {
	c := a.command
	if err := a.prune(); err != nil {
		return nil, err
	}
	if c.GetRequestId() == "" {
		return a.apply()
	}
	action, err := proto.MarshalOptions{Deterministic: true}.Marshal(&ledgerv1.Command{Action: c.GetAction()})
	if err != nil {
		return nil, err
	}
	fingerprint := sha256.Sum256(action)
	earlier, found, err := sqlite.First(a.tx, func(rows *sqlite.Row) (row [2][]byte, err error) {
		err = rows.Scan(&row[0], &row[1])
		return row, err
	}, "SELECT fingerprint, result FROM command_results WHERE department = ? AND request_id = ?", c.GetDepartment(), c.GetRequestId())
	switch {
	case err != nil:
		return nil, err
	case found && !bytes.Equal(earlier[0], fingerprint[:]):
		return refusal(circ.RequestIDReused, "Request id %q was already used for something else. Send this with a new id.", c.GetRequestId())
	case found:
		result := &ledgerv1.Result{}
		return result, proto.Unmarshal(earlier[1], result)
	}
	result, err := a.apply()
	if err != nil || result.GetReason() != "" {
		return result, err
	}
	encoded, err := proto.Marshal(result)
	if err != nil {
		return nil, err
	}
	return result, a.tx.Exec("INSERT INTO command_results VALUES (?, ?, ?, ?, ?)",
		c.GetDepartment(), c.GetRequestId(), fingerprint[:], encoded, c.GetAt())
}

func (a *applier) apply() (*ledgerv1.Result, error) {
	c := a.command
	if found := c.GetFound(); found != nil && len(a.library.Departments) == 0 {
		return a.thenReload(a.found(found))
	}
	by, _ := a.library.Department(circ.Code(c.GetDepartment()))
	if !by.Serving() || by.Incarnation != circ.Incarnation(c.GetIncarnation()) {
		return refusal(NodeReplaced, "This node no longer serves department %s, so it can change nothing.", circ.Code(c.GetDepartment()))
	}
	if moves := c.GetMoveUnits(); moves != nil {
		return a.moveUnits(by.Code, moves)
	}
	if !by.Kind.Trusted() {
		return refusal(circ.NotBranch, "A bookmobile cannot set up the library. Run this at a branch.")
	}
	switch action := c.GetAction().(type) {
	case *ledgerv1.Command_PutCopies:
		return a.putCopies(action.PutCopies)
	case *ledgerv1.Command_SetPolicy:
		return a.thenReload(a.setPolicy(action.SetPolicy))
	case *ledgerv1.Command_SetDelivery:
		return a.setDelivery(action.SetDelivery)
	case *ledgerv1.Command_PutStaff:
		return a.thenReload(a.putStaff(action.PutStaff))
	case *ledgerv1.Command_BeginErasure:
		return a.beginErasure()
	case *ledgerv1.Command_EndErasure:
		return a.endErasure(by, action.EndErasure)
	case *ledgerv1.Command_AddDepartment:
		return a.thenReload(a.addDepartment(action.AddDepartment))
	case *ledgerv1.Command_EditDepartment:
		return a.thenReload(a.editDepartment(action.EditDepartment))
	case *ledgerv1.Command_RetireDepartment:
		return a.thenReload(a.retireDepartment(action.RetireDepartment))
	case *ledgerv1.Command_IssueToken:
		return a.issueToken(action.IssueToken)
	case *ledgerv1.Command_AdmitNode:
		return a.thenReload(a.admitNode(action.AdmitNode))
	case *ledgerv1.Command_RaiseLevel:
		return a.thenReload(a.raiseLevel(action.RaiseLevel))
	case *ledgerv1.Command_RevokeNode:
		return a.thenReload(a.revokeNode(action.RevokeNode))
	}
	return refusal(departmentExists, "The library is already founded.")
}

// thenReload follows a command that may have changed a department, an account or the policy.
func (a *applier) thenReload(result *ledgerv1.Result, err error) (*ledgerv1.Result, error) {
	if err == nil {
		a.library, err = readLibrary(a.tx)
	}
	return result, err
}

func (a *applier) setPolicy(c *ledgerv1.SetPolicy) (*ledgerv1.Result, error) {
	return &ledgerv1.Result{}, a.tx.Exec("UPDATE state SET policy = ?", c.GetDocument())
}

// prune forgets old results, about once a day. It cuts at the previous pruning
// at the latest, so one leader with a clock far ahead cannot empty the tables.
func (a *applier) prune() error {
	last, err := sqlite.Value[int64](a.tx, "SELECT pruned_at FROM state")
	now := a.command.GetAt()
	if err != nil || max(now-last, last-now) < (24*time.Hour).Microseconds() {
		return err
	}
	before := min(now, last) - resultsKept.Microseconds()
	for _, statement := range []string{"DELETE FROM move_results WHERE at < ?", "DELETE FROM command_results WHERE at < ?"} {
		if err := a.tx.Exec(statement, before); err != nil {
			return err
		}
	}
	return a.tx.Exec("UPDATE state SET pruned_at = ?", now)
}
