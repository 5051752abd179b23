package circ_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

const (
	oneDay  = 24 * time.Hour
	oneYear = 365 * oneDay
)

// trueTime is the right time in these tests. Every clock is given by how far it is ahead of that.
var trueTime = march(20)

func branchesAt(ahead ...time.Duration) (peers []PeerClock) {
	for _, by := range ahead {
		peers = append(peers, PeerClock{Kind: Branch, Shows: trueTime.Add(by)})
	}
	return peers
}

func atBranch(ahead time.Duration, peers ...PeerClock) Clocks {
	return Clocks{Own: trueTime.Add(ahead), Kind: Branch, Peers: peers}
}

func onBus(ahead time.Duration, peers ...PeerClock) Clocks {
	return Clocks{Own: trueTime.Add(ahead), Kind: Bookmobile, Peers: peers}
}

// sound is the state of a node whose last record has the true time.
var sound = ClockState{Now: trueTime, LastRecord: trueTime}

func wantState(t *testing.T, what string, got ClockState, source TimeSource, ahead time.Duration) {
	t.Helper()
	if got.Source != source || !got.Now.Equal(trueTime.Add(ahead)) {
		t.Errorf("%s: it goes by %q at %v, want %q at %v", what, got.Source, got.Now.Sub(trueTime), source, ahead)
	}
}

func TestWhenANodeDoubtsItsClock(t *testing.T) {
	const limit, far = ClockTolerance, 3 * oneYear
	farBus := PeerClock{Kind: Bookmobile, Shows: trueTime.Add(far)}
	doubting := PeerClock{Kind: Branch, Shows: trueTime.Add(far), Doubted: true}
	for name, c := range map[string]struct {
		clocks Clocks
		source TimeSource
		works  time.Duration
	}{
		"alone, twelve hours before":            {atBranch(-limit), ByOwnClock, -limit},
		"alone, more than that before":          {atBranch(-limit - time.Second), ByLastRecord, 0},
		"alone, 60 days past":                   {atBranch(60 * oneDay), ByOwnClock, 60 * oneDay},
		"alone, more than that past":            {atBranch(60*oneDay + time.Second), ByLastRecord, 0},
		"twelve hours from two branches":        {atBranch(limit, branchesAt(0, 0)...), ByOwnClock, limit},
		"more than that ahead of them":          {atBranch(limit+time.Second, branchesAt(0, 0)...), ByLibraryTime, 0},
		"twenty years behind them":              {atBranch(-20*oneYear, branchesAt(0, 0)...), ByLibraryTime, 0},
		"right, with one of two wrong":          {atBranch(0, branchesAt(0, far)...), ByOwnClock, 0},
		"right, against one branch":             {atBranch(0, branchesAt(far)...), ByOwnClock, 0},
		"wrong, against one branch":             {atBranch(far, branchesAt(0)...), ByLastRecord, 0},
		"two against two":                       {atBranch(far, branchesAt(far, 0, 0)...), ByLastRecord, 0},
		"three that all differ":                 {atBranch(oneDay, branchesAt(0, far)...), ByOwnClock, oneDay},
		"two that were both closed for long":    {atBranch(far, doubting), ByOwnClock, far},
		"bookmobiles do not vouch":              {atBranch(far, farBus, farBus), ByLastRecord, 0},
		"bookmobiles do not outvote":            {atBranch(0, farBus, farBus), ByOwnClock, 0},
		"a bookmobile follows one branch":       {onBus(2*oneDay, branchesAt(0)...), ByLibraryTime, 0},
		"but not one that doubts":               {onBus(0, doubting), ByOwnClock, 0},
		"and does not count itself":             {onBus(far, branchesAt(0, far)...), ByLastRecord, 0},
		"the middle of the majority is its own": {atBranch(far, branchesAt(0, time.Hour, 5*time.Hour)...), ByLibraryTime, time.Hour},
	} {
		wantState(t, name, sound.Judge(c.clocks), c.source, c.works)
	}
	wantState(t, "a node with no record", ClockState{}.Judge(atBranch(far)), ByOwnClock, far)
}

func TestADoubtStandsUntilTheClockIsSet(t *testing.T) {
	outvoted := sound.Judge(atBranch(30*oneDay, branchesAt(0, 0)...))
	wantState(t, "a day after the links went", outvoted.Judge(atBranch(31*oneDay)), ByLibraryTime, oneDay)
	wantState(t, "set while alone", outvoted.Judge(atBranch(time.Hour)), ByOwnClock, time.Hour)

	behind := sound.Judge(atBranch(-2 * oneDay))
	wantState(t, "set forward", behind.Judge(atBranch(time.Hour)), ByOwnClock, time.Hour)
	for hours := range 72 {
		behind = behind.Judge(atBranch(-2*oneDay + time.Duration(hours+1)*time.Hour))
	}
	wantState(t, "a slow clock that has passed the last record", behind, ByLastRecord, 3*oneDay)
}

func TestAClockIsNoRecordUntilThePeersAreHeard(t *testing.T) {
	starting := atBranch(59 * oneDay)
	starting.Partial = true
	wantState(t, "set back after the start", sound.Judge(starting).Judge(atBranch(0)), ByOwnClock, 0)
}

func TestAnAcceptedClockOverrulesOneDifference(t *testing.T) {
	accepted := sound.Judge(atBranch(oneYear, branchesAt(0, 0)...)).Accept()
	wantState(t, "the same difference", accepted.Judge(atBranch(oneYear, branchesAt(0, 0)...)), ByOwnClock, oneYear)
	wantState(t, "another", accepted.Judge(atBranch(2*oneYear, branchesAt(0, 0)...)), ByLibraryTime, 0)
	agreed := accepted.Judge(atBranch(oneYear, branchesAt(oneYear, oneYear)...))
	wantState(t, "the same after they agreed", agreed.Judge(atBranch(2*oneYear, branchesAt(oneYear, oneYear)...)), ByLibraryTime, oneYear)
	alone := sound.Judge(atBranch(oneYear)).Accept()
	wantState(t, "accepted alone, and then outvoted", alone.Judge(atBranch(oneYear, branchesAt(0, 0)...)), ByLibraryTime, 0)
}

func TestGivingTodaysDate(t *testing.T) {
	const flat = -20 * oneYear
	undated, closed := sound.Judge(atBranch(flat)), sound.Judge(atBranch(70*oneDay))
	for name, c := range map[string]struct {
		state   ClockState
		date    string
		answers map[Reason]bool
		reason  Reason
	}{
		"the day of the last record":   {state: undated, date: "2026-03-20"},
		"some days later":              {state: undated, date: "2026-04-02"},
		"the clock's own":              {state: closed, date: "2026-05-29", reason: UnlikelyDate},
		"before the last record":       {state: undated, date: "2026-03-02", reason: UnlikelyDate},
		"a slip in the year":           {state: undated, date: "2062-03-20", reason: UnlikelyDate},
		"confirmed":                    {state: undated, date: "2027-03-20", answers: map[Reason]bool{UnlikelyDate: true}},
		"declined":                     {state: undated, date: "2027-03-20", answers: map[Reason]bool{UnlikelyDate: false}, reason: Declined},
		"out of all range":             {state: undated, date: "9026-03-20", answers: map[Reason]bool{UnlikelyDate: true}, reason: NotToday},
		"with a trusted clock":         {state: sound, date: "2026-03-21", reason: DateKnown},
		"against the library's time":   {state: sound.Judge(atBranch(flat, branchesAt(0, 0)...)), date: "2026-03-21", reason: DateKnown},
		"the date that is known, also": {state: sound, date: "2026-03-20"},
	} {
		given, verdict := Desk{Library: library(), Answers: c.answers}.GiveDate(c.state, date(c.date))
		var reason Reason
		for _, finding := range slices.Concat(verdict.Refusals, verdict.Questions) {
			reason = finding.Reason
		}
		after := given.Judge(Clocks{Own: c.state.Clock(), Kind: Branch})
		switch {
		case reason != c.reason || reason != "" && given != c.state:
			t.Errorf("%s: got %q and %+v", name, reason, given)
		case reason == "" && (DateOf(after.Now, sarajevo) != date(c.date) || !after.KnowsDate() || after.Doubted() != c.state.Doubted()):
			t.Errorf("%s: it goes on with %+v", name, after)
		}
	}

	// A flat battery starts the clock at the same time each morning, so yesterday's answer is no use.
	given, _ := Desk{Library: library()}.GiveDate(undated, date("2026-03-21"))
	if restarted := given.Judge(atBranch(flat + 8*time.Hour)).Judge(atBranch(flat)); restarted.KnowsDate() {
		t.Errorf("after the clock was reset it goes by %+v", restarted)
	}
}

func anyClockError(t *rapid.T) time.Duration {
	unit := rapid.SampledFrom([]time.Duration{time.Minute, time.Hour, oneDay, oneYear}).Draw(t, "unit")
	return unit * time.Duration(rapid.IntRange(-90, 90).Draw(t, "error"))
}

func TestARightMajorityKeepsEveryNodeWithinTwelveHours(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wrong := rapid.SliceOfN(rapid.Custom(anyClockError), 1, 4).Draw(t, "wrong")
		all := rapid.Permutation(append(make([]time.Duration, len(wrong)+1), wrong...)).Draw(t, "order")
		for i, own := range all {
			before := ClockState{LastRecord: trueTime.Add(anyClockError(t))}
			state := before.Judge(atBranch(own, branchesAt(slices.Delete(slices.Clone(all), i, i+1)...)...))
			if state.Doubted() != (own.Abs() > ClockTolerance) || state.Doubted() && !state.Now.Equal(trueTime) {
				t.Fatalf("a clock %v ahead, among %v, gives %+v", own, all, state)
			}
		}
	})
}

func TestNeitherTimeNorAGivenDateEndsADoubt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ahead := rapid.Custom(anyClockError).Filter(func(d time.Duration) bool { return d < -oneDay || d > LongestSilence }).Draw(t, "ahead")
		state := sound.Judge(atBranch(ahead))
		desk := Desk{Library: library(), Answers: map[Reason]bool{UnlikelyDate: true}}
		for range rapid.IntRange(1, 200).Draw(t, "steps") {
			// A running node looks at its clock all the time, so the steps are short.
			ahead += time.Duration(rapid.IntRange(0, 6*60).Draw(t, "minutes")) * time.Minute
			if rapid.IntRange(0, 20).Draw(t, "a date is given") == 0 {
				state, _ = desk.GiveDate(state, DateOf(trueTime.Add(anyClockError(t)), sarajevo))
			}
			state = state.Judge(atBranch(ahead))
			if !state.Doubted() || !state.LastRecord.Equal(trueTime) {
				t.Fatalf("at %v it has %+v", ahead, state)
			}
		}
		if accepted := state.Accept().Judge(atBranch(ahead + oneDay)); accepted.Doubted() {
			t.Fatalf("after it was accepted it has %+v", accepted)
		}
	})
}

func TestARightClockIsNeverDoubtedAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		state, passed := sound, time.Duration(0)
		for _, hours := range rapid.SliceOfN(rapid.IntRange(0, 60*24), 1, 30).Draw(t, "hours off") {
			skipped := time.Duration(rapid.IntRange(0, 400).Draw(t, "days skipped")) * oneDay
			passed += time.Duration(hours)*time.Hour + skipped
			if state = state.Skip(skipped).Judge(atBranch(passed)); state.Doubted() {
				t.Fatalf("after %v it has %+v", passed, state)
			}
		}
	})
}
