package federation

import (
	"testing"
	"time"
)

func TestALagIsJudgedByWhetherItGetsLess(t *testing.T) {
	// Each case gives what one end has and what it should have, at each heartbeat.
	for name, c := range map[string]struct {
		at   func(beat uint64) (has, wants uint64)
		want Flow
	}{
		"level":                          {func(beat uint64) (uint64, uint64) { return beat, beat }, InStep},
		"always one step behind a desk":  {func(beat uint64) (uint64, uint64) { return beat, beat + 1 }, InStep},
		"working through an import":      {func(beat uint64) (uint64, uint64) { return beat, 1000 }, CatchingUp},
		"sent the same batch for ever":   {func(uint64) (uint64, uint64) { return 5, 1000 }, NotAdvancing},
		"stuck while the other goes on":  {func(beat uint64) (uint64, uint64) { return 5, 6 + beat }, NotAdvancing},
		"stuck, and then level at last":  {func(beat uint64) (uint64, uint64) { return beat / 20 * 1000, 1000 }, InStep},
		"stuck, and then moving at last": {func(beat uint64) (uint64, uint64) { return beat / 19, 1000 }, CatchingUp},
	} {
		var behind lag
		now := time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
		for beat := range uint64(21) {
			now = now.Add(heartbeat)
			has, wants := c.at(beat)
			behind.note(has, wants, now)
		}
		if got := behind.flow(now); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
