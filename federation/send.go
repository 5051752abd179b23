package federation

import (
	"context"
	"time"

	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

func (f *Federation) sendAlways(ctx context.Context, l *link) error {
	// All links beat at one moment, so that a node with many wakes once for them.
	untilBeat := func() time.Duration { return heartbeat - time.Duration(time.Now().UnixNano())%heartbeat }
	timer := time.NewTimer(untilBeat())
	defer timer.Stop()
	underway := watchBatches(l)
	for beats, beat := 0, true; ; {
		for _, frame := range f.controlFrames(l, beat, beats) {
			if err := l.send(frame); err != nil {
				return err
			}
		}
		confirmed, full := f.changed.Next(), f.lineIsFull(l, underway)
		if !full {
			confirmed = nil
			if err := f.sendEntries(l); err != nil {
				return err
			}
		}
		select {
		case <-confirmed:
			beat = false
		case <-timer.C:
			timer.Reset(untilBeat())
			beats, beat = beats+1, true
		case <-l.kick:
			beat = false
		case <-ctx.Done():
			return nil
		}
	}
}

// controlFrames puts the state first: a peer then knows this clock's error
// before it reads any entry.
func (f *Federation) controlFrames(l *link, beat bool, beats int) (frames []*peerv1.Frame) {
	const beatsPerProbe = 15
	f.mu.Lock()
	defer f.mu.Unlock()
	l.gathering = false
	if beat && beats%beatsPerProbe == 0 {
		l.probe.wanted = l.probe.sent + 1
	}
	if beat || l.stateDue || l.echoWanted != 0 || l.probe.wanted > l.probe.sent {
		frames = append(frames, &peerv1.Frame{Body: &peerv1.Frame_State{State: f.stateFor(l, beat)}})
	}
	for _, order := range l.orders {
		frames = append(frames, order)
	}
	clear(l.orders)
	return append(frames, l.comparisonFrames()...)
}

// announce sends this node's state on every link.
func (f *Federation) announce() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.announceLocked()
}

func (f *Federation) announceLocked() {
	for _, l := range f.links {
		l.stateDue = true
		l.wakeSoon()
	}
	f.changed.Notify()
}
