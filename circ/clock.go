package circ

import (
	"slices"
	"time"
)

const (
	// ClockTolerance is how far a clock may be from the library's time, or before its node's last record.
	ClockTolerance = 12 * time.Hour
	// LongestSilence is how far a clock may be past its node's last record.
	LongestSilence = 60 * 24 * time.Hour
	// clockWobble is what measuring a clock, or a time server's nudge, can account for.
	clockWobble = time.Minute
)

// TimeSource says what a node's working time goes by. The values are stored, and shown by the API.
type TimeSource string

// The sources. With any but the first, the node doubts its clock.
const (
	ByOwnClock    TimeSource = ""
	ByLibraryTime TimeSource = "library"
	ByGivenDate   TimeSource = "given_date"
	// ByLastRecord is a stopgap while today's date is unknown: time goes on from the node's last record.
	ByLastRecord TimeSource = "last_record"
)

// Clocks are what a node can read at one moment.
type Clocks struct {
	// Own is this node's clock, and Kind the kind of its department.
	Own  time.Time
	Kind Kind
	// Peers are the clocks of the nodes in reach.
	Peers []PeerClock
	// Partial says that some peers may still be about to answer.
	Partial bool
}

// PeerClock is what another node's clock shows, without any correction that the node makes to it.
type PeerClock struct {
	Department Code
	Kind       Kind
	Shows      time.Time
	// Doubted says that the node itself doubts it.
	Doubted bool
}

// LibraryTime gives the time that most branches in reach share, if there is one. A branch cannot vouch
// for itself, and a bookmobile takes the word of a single branch only if that trusts its own clock.
func (c Clocks) LibraryTime() (_ time.Time, known bool) {
	var times []time.Time
	if c.Kind == Branch {
		times = append(times, c.Own)
	}
	vouched := false
	for _, peer := range c.Peers {
		if peer.Kind == Branch {
			times = append(times, peer.Shows)
			vouched = vouched || !peer.Doubted
		}
	}
	group := largestAgreement(times)
	if 2*len(group) <= len(times) || len(group) == 1 && !vouched {
		return time.Time{}, false
	}
	return group[(len(group)-1)/2], true
}

// largestAgreement gives, in order, the most times that lie within [ClockTolerance] of each other. Of
// groups of one size it takes the closest, so that nodes which see the same clocks choose alike.
func largestAgreement(times []time.Time) (best []time.Time) {
	slices.SortFunc(times, time.Time.Compare)
	spread := func(group []time.Time) time.Duration { return group[len(group)-1].Sub(group[0]) }
	first := 0
	for last := range times {
		for spread(times[first:last+1]) > ClockTolerance {
			first++
		}
		group := times[first : last+1]
		if len(group) > len(best) || len(group) == len(best) && spread(group) < spread(best) {
			best = group
		}
	}
	return best
}

// ClockState is what a node has concluded about its clock. It must outlive a restart.
type ClockState struct {
	Source TimeSource
	// Correction is what the node adds to its clock to get its working time.
	Correction time.Duration
	// Now is the working time when the state was made.
	Now time.Time
	// LastRecord is the latest time that the node was sure of, or zero. Neither a doubted clock nor a
	// given date moves it, so nothing that is written during a doubt can end the doubt.
	LastRecord time.Time
	// Overruled is how far the library's time was ahead when an administrator accepted the clock.
	Overruled time.Duration
}

// Doubted reports whether the node doubts its clock.
func (s ClockState) Doubted() bool { return s.Source != ByOwnClock }

// KnowsDate reports whether the working time is fit for desk work.
func (s ClockState) KnowsDate() bool { return s.Source != ByLastRecord }

// Clock gives what the node's own clock showed when the state was made.
func (s ClockState) Clock() time.Time { return s.Now.Add(-s.Correction) }

// Judge is the rule of doubt. It gives the state that follows from reading the clocks.
func (s ClockState) Judge(c Clocks) ClockState {
	var next ClockState
	if library, known := c.LibraryTime(); known {
		next = s.judgeByLibrary(c, library)
	} else {
		next = s.judgeByLastRecord(c.Own)
	}
	if c.Partial {
		next.LastRecord, next.Overruled = s.LastRecord, s.Overruled
	}
	return next
}

func (s ClockState) judgeByLibrary(c Clocks, library time.Time) ClockState {
	correction := library.Sub(c.Own)
	switch {
	case correction.Abs() <= ClockTolerance:
		return ClockState{Now: c.Own, LastRecord: c.Own}
	case s.Overruled != 0 && library.Sub(c.Own.Add(s.Overruled)).Abs() <= ClockTolerance:
		return ClockState{Now: c.Own, LastRecord: c.Own, Overruled: s.Overruled}
	case s.Source == ByLibraryTime && library.Sub(c.Own.Add(s.Correction)).Abs() <= clockWobble:
		correction = s.Correction // or the working time would step to and fro with each measurement
	}
	now := c.Own.Add(correction)
	return ClockState{Source: ByLibraryTime, Correction: correction, Now: now, LastRecord: now}
}

func (s ClockState) judgeByLastRecord(clock time.Time) ClockState {
	switch {
	case s.Doubted() && s.stillCorrects(clock):
		s.Now = clock.Add(s.Correction)
		if s.Source == ByLibraryTime {
			s.LastRecord = s.Now
		}
		return s
	case s.mayFollowLastRecord(clock):
		return ClockState{Now: clock, LastRecord: latest(s.LastRecord, clock), Overruled: s.Overruled}
	}
	return ClockState{Source: ByLastRecord, Correction: s.LastRecord.Sub(clock), Now: s.LastRecord, LastRecord: s.LastRecord}
}

// stillCorrects reports whether a doubted clock seems to have run on without being set. The doubt then
// stands, also when the peers that raised it are out of reach.
func (s ClockState) stillCorrects(clock time.Time) bool {
	passed := clock.Add(s.Correction).Sub(s.Now)
	passedIfMended := clock.Sub(s.Now)
	mended := s.Correction.Abs() > ClockTolerance && passedIfMended >= -ClockTolerance && passedIfMended.Abs() < passed.Abs()
	return passed >= -clockWobble && passed <= LongestSilence && !mended
}

func (s ClockState) mayFollowLastRecord(t time.Time) bool {
	since := t.Sub(s.LastRecord)
	return s.LastRecord.IsZero() || since >= -ClockTolerance && since <= LongestSilence
}

// Accept ends a doubt on an administrator's word that the clock is right. If the library's time
// disagrees, that difference raises no doubt again, though another one does.
func (s ClockState) Accept() ClockState {
	if !s.Doubted() {
		return s
	}
	accepted := ClockState{Now: s.Clock(), LastRecord: s.Clock(), Overruled: s.Overruled}
	if s.Source == ByLibraryTime {
		accepted.Overruled = s.Correction
	}
	return accepted
}

// Skip allows for time that is known to have passed at once, as when a practice library skips days.
func (s ClockState) Skip(passed time.Duration) ClockState {
	s.Now = s.Now.Add(passed)
	if !s.LastRecord.IsZero() {
		s.LastRecord = s.LastRecord.Add(passed)
	}
	return s
}

// GiveDate takes a clerk's word for today's date, for desk work. The doubt stands. A node that has a
// better source changes nothing, and refuses a date that differs from it.
func (d Desk) GiveDate(s ClockState, today Date) (ClockState, Verdict) {
	zone := d.policy().Zone
	if s.Source == ByOwnClock || s.Source == ByLibraryTime {
		if known := DateOf(s.Now, zone); known != today {
			return s, Refuse(Finding{Reason: DateKnown, Date: known})
		}
		return s, Verdict{}
	}
	clock := s.Clock().In(zone)
	// The clock's time of day is the best there is, unless it would go before the day's own records.
	now := time.Date(int(today/10000), time.Month(today/100%100), int(today%100), clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone)
	if DateOf(s.LastRecord, zone) == today {
		now = latest(now, s.LastRecord)
	}
	if now.Year() < 2000 || now.Year() >= 2200 {
		return s, Refuse(Finding{Reason: NotToday, Date: today})
	}
	// That the doubted clock shows the same date proves nothing: a clerk may have copied it from the screen.
	if !s.mayFollowLastRecord(now) {
		if verdict := d.confirm(Finding{Reason: UnlikelyDate, Date: today, Time: s.LastRecord}); verdict.Outcome() != Done {
			return s, verdict
		}
	}
	return ClockState{Source: ByGivenDate, Correction: now.Sub(clock), Now: now.UTC(), LastRecord: s.LastRecord}, Verdict{}
}

// CheckTrusted refuses, while the clock is doubted, what a wrong date would make harmful for good.
func (s ClockState) CheckTrusted() Verdict {
	if s.Doubted() {
		return Refuse(Finding{Reason: ClockDoubted, Time: s.Clock()})
	}
	return Verdict{}
}

// CheckDate asks for today's date if the node does not know it. Kiosks and members are not asked, but refused.
func (d Desk) CheckDate(s ClockState) Verdict {
	switch {
	case s.KnowsDate():
		return Verdict{}
	case d.Kiosk || d.Outside:
		return s.CheckTrusted()
	}
	return Verdict{Questions: []Finding{{Reason: TodaysDate, Time: s.LastRecord}}}
}
