package clock

import (
	"context"
	"log/slog"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

const day = 24 * time.Hour

var trueTime = time.Date(2026, 6, 2, 8, 0, 0, 0, time.UTC)

// twoBranches have the true time, and answer once their link is up.
type twoBranches struct {
	ahead atomic.Int64
	up    chan struct{}
}

func (b *twoBranches) machine() time.Time { return trueTime.Add(time.Duration(b.ahead.Load())) }

func (b *twoBranches) Clocks() circ.Clocks {
	clocks := circ.Clocks{Own: b.machine(), Kind: circ.Branch}
	select {
	case <-b.up:
		clocks.Peers = []circ.PeerClock{{Kind: circ.Branch, Shows: trueTime}, {Kind: circ.Branch, Shows: trueTime}}
	default:
	}
	return clocks
}

func (b *twoBranches) HearClocks(ctx context.Context) {
	select {
	case <-b.up:
	case <-ctx.Done():
	}
}

func (*twoBranches) AnnounceClock() {}

// start runs a keeper whose last record has the true time, until stop is called.
func start(tb testing.TB, config Config, peers *twoBranches) (_ *Keeper, stop func()) {
	tb.Helper()
	config.Logger = slog.New(slog.DiscardHandler)
	k := New(config)
	if err := k.Resume(peers, func() (time.Time, error) { return trueTime, nil }); err != nil {
		tb.Fatal(err)
	}
	ctx, cancel := context.WithCancel(tb.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		k.Run(ctx)
	}()
	return k, func() {
		cancel()
		<-stopped
	}
}

func TestAClockThatLeaptIsNotReliedOnUntilThePeersAreHeard(t *testing.T) {
	peers := &twoBranches{up: make(chan struct{})}
	peers.ahead.Store(int64(50 * day))
	config := Config{Dir: t.TempDir(), Machine: peers.machine}
	_, stop := start(t, config, peers)
	stop() // before any link was up, which must not make the leap a record

	k, stop := start(t, config, peers)
	defer stop()
	if k.Sure() {
		t.Error("it is sure of the time before it has heard its peers")
	}
	close(peers.up)
	state, err := k.WaitForPeers(t.Context())
	if err != nil || state.Source != circ.ByLibraryTime || !k.Now().Equal(trueTime) || !k.Sure() {
		t.Errorf("once it has heard them it has %+v (%v)", state, err)
	}
}

func TestAChangeThatCannotBeSavedIsNotMade(t *testing.T) {
	peers := &twoBranches{up: make(chan struct{})}
	close(peers.up)
	peers.ahead.Store(int64(2 * day))
	config := Config{Dir: t.TempDir(), Machine: peers.machine}
	k, stop := start(t, config, peers)
	if _, err := k.WaitForPeers(t.Context()); err != nil {
		t.Fatal(err)
	}
	stop()
	if err := os.RemoveAll(config.Dir); err != nil {
		t.Fatal(err)
	}
	if err := k.Change(t.Context(), circ.ClockState.Accept); err == nil || !k.State().Doubted() {
		t.Errorf("it has %+v (%v)", k.State(), err)
	}
}

func BenchmarkNow(b *testing.B) {
	k := New(Config{Dir: b.TempDir(), Machine: time.Now, Logger: slog.New(slog.DiscardHandler)})
	if err := k.Resume(&twoBranches{}, func() (time.Time, error) { return time.Now(), nil }); err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		k.Now()
	}
}
