package circ

import "time"

// LockTime is how long an edit lock holds.
const LockTime = 10 * time.Minute

// Lock says that someone is editing a member. Of two locks on one member, the one with the greater
// Stamp wins.
type Lock struct {
	Member     MemberID
	Department Code
	Actor      string
	// Until is when the lock expires, by the clock of its department. It is zero once the lock is
	// released.
	Until time.Time
	Stamp int64
}

// Holds reports that the lock has not expired. skew is how far its department's clock runs ahead. A
// lock with more than twice [LockTime] left must come from a wrong clock, and is ignored.
func (l Lock) Holds(now time.Time, skew time.Duration) bool {
	left := l.Until.Add(-skew).Sub(now)
	return left > 0 && left <= 2*LockTime
}

// Next gives the lock that replaces this one. A zero until releases the lock.
func (l Lock) Next(department Code, actor string, now, until time.Time) Lock {
	return Lock{l.Member, department, actor, until, max(now.UnixMicro(), l.Stamp+1)}
}

// CheckLock refuses an edit while someone else holds the lock.
func (d Desk) CheckLock(l Lock, skew time.Duration, actor string) Verdict {
	if !l.Holds(d.Now, skew) || l.Department == d.Here && l.Actor == actor {
		return Verdict{}
	}
	return Refuse(Finding{Reason: Locked, Member: l.Member, Department: l.Department, Detail: l.Actor, Time: l.Until.Add(-skew)})
}
