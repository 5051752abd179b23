package auth

import (
	"fmt"
	"testing"
	"time"
)

var noon = time.Date(2026, 6, 2, 12, 0, 0, 0, time.UTC)

// guessFor guesses as fast as the throttle allows, and counts the guesses.
func guessFor(th *throttle, lasts time.Duration, next func(int) guess) (guesses int) {
	for now := noon; now.Sub(noon) < lasts; {
		wait, _ := th.try(next(guesses), now)
		now = now.Add(wait)
		if wait == 0 {
			guesses++
		}
	}
	return guesses
}

func TestGuessingIsSlowedFromAnyNumberOfAddresses(t *testing.T) {
	for name, c := range map[string]struct {
		next func(int) guess
		most int
	}{
		"one account from many addresses": {func(i int) guess { return guess{"sana", fmt.Sprint(i)} }, 120},
		"many cards from one address":     {func(i int) guess { return guess{fmt.Sprint("c", i), "stranger"} }, 3000},
	} {
		if got := guessFor(&throttle{}, 24*time.Hour, c.next); got > c.most {
			t.Errorf("%s: %d guesses in a day, want at most %d", name, got, c.most)
		}
	}
}

func TestAStrangerCannotLockTheDeskOut(t *testing.T) {
	th, desk := &throttle{}, guess{"sana", "desk"}
	th.right(desk)
	guessFor(th, time.Hour, func(int) guess { return guess{"sana", "stranger"} })
	if wait, trusted := th.try(desk, noon.Add(time.Hour)); wait != 0 || !trusted {
		t.Errorf("the desk waits %s", wait)
	}
	if got := guessFor(th, time.Minute, func(int) guess { return desk }); got > 12 {
		t.Errorf("%d guesses in a minute from the desk itself", got)
	}
}

func TestAFloodOfNamesClearsNoRealCount(t *testing.T) {
	th, victim := &throttle{}, guess{"sana", "stranger"}
	for range freeTries {
		th.try(victim, noon)
	}
	for i := range maxRemembered {
		th.try(guess{fmt.Sprint("c", i), fmt.Sprint(i)}, noon)
	}
	if wait, _ := th.try(victim, noon); wait == 0 || len(th.counts) > maxRemembered+1 {
		t.Errorf("the wait is %s, with %d counts kept", wait, len(th.counts))
	}
}

func TestTypingErrorsAtABusyKioskDoNotAddUp(t *testing.T) {
	th := &throttle{}
	for i := range 500 {
		now := noon.Add(time.Duration(i) * time.Minute)
		th.try(guess{fmt.Sprint("c", i), "kiosk"}, now)
		if wait, _ := th.try(guess{fmt.Sprint("c", i), "kiosk"}, now); wait > 0 {
			t.Fatalf("member %d waits %s for their second try", i, wait)
		}
	}
}
