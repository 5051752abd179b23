package federation

import (
	"slices"
	"time"

	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// A link is one stream, so a state, a request or a proposal waits behind all the entries that were
// sent before it. Buffers on the way would take half a minute's worth for a thin line. So a link sends
// only as much ahead as its peer has lately confirmed, by naming new heads.
const (
	// leastUnderway is how many bytes may always be on their way.
	leastUnderway = batchBytes + batchBytes/2
	// underwayTime is about how long the bytes on their way may take the line.
	underwayTime = 2 * time.Second
	// confirmWait is how long a batch counts as on its way at most. A peer confirms none that it sets aside.
	confirmWait = 20 * time.Second
	// maxUnderway is how many batches are kept track of.
	maxUnderway = 1024
)

// batch is a frame of entries that a link has sent.
type batch struct {
	journal Journal
	// last is the sequence of its last entry.
	last  uint32
	bytes int
	// at is when it was sent, or else confirmed.
	at time.Time
}

// batches are a link's recent ones. Only its sending loop uses them.
type batches struct{ underway, confirmed []batch }

// watchBatches makes a link note each batch that it sends from now on.
func watchBatches(l *link) *batches {
	b, send := &batches{}, l.send
	l.send = func(frame *peerv1.Frame) error {
		if entries := frame.GetEntries(); entries != nil && len(b.underway) < maxUnderway {
			after := entries.GetAfter()
			last := after.GetSequence() + uint32(len(entries.GetEntries()))
			b.underway = append(b.underway, batch{journalAt(after), last, size(entries.GetEntries()), time.Now()})
		}
		return send(frame)
	}
	return b
}

// lineIsFull reports that a link should send no more entries until its peer confirms some.
func (f *Federation) lineIsFull(l *link, b *batches) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	var underway []batch
	for _, sent := range b.underway {
		_, followed := l.cursors[sent.journal]
		switch {
		case l.heads[sent.journal] >= sent.last:
			sent.at = time.Now()
			b.confirmed = append(b.confirmed, sent)
		case followed && time.Since(sent.at) < confirmWait:
			underway = append(underway, sent)
		}
	}
	b.underway = underway
	b.confirmed = b.confirmed[max(0, len(b.confirmed)-maxUnderway):]
	b.confirmed = slices.DeleteFunc(b.confirmed, func(old batch) bool { return time.Since(old.at) > underwayTime })
	return bytesOf(b.underway) >= max(leastUnderway, bytesOf(b.confirmed))
}

func bytesOf(batches []batch) (bytes int) {
	for _, b := range batches {
		bytes += b.bytes
	}
	return bytes
}
