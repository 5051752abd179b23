package federation

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/internal/wake"
)

// memoryFile keeps what a node has learnt from its peers, so that its status is
// true after a restart alone. No promise rests on it.
const memoryFile = "peers.json"

const rememberEvery = 10 * time.Second

type memory struct {
	Peers map[circ.Code]peerMemory `json:"peers"`
	// Incarnation is the one that Acknowledged and Fenced are about.
	Incarnation circ.Incarnation `json:"incarnation"`
	// Acknowledged is how much of each of this node's books some peer has.
	Acknowledged [Members + 1]uint32 `json:"acknowledged"`
	Fenced       string              `json:"barred,omitempty"`
	dirty        bool
	// clock is what has been seen of this node's own clock since it started.
	clock ownClock
}

type peerMemory struct {
	Address string `json:"address,omitempty"`
	// Heard is when this node last had all of the department's records.
	Heard time.Time `json:"heard,omitzero"`
	// Skew is how far its working time runs ahead of this node's; nil if never measured.
	Skew *time.Duration `json:"skew,omitempty"`
	// clock is the latest measurement of its clock since this node started.
	clock measurement
	// Version is what it ran when the two last met.
	Version Version `json:"version,omitzero"`
	// Report is the level that its node last told this one.
	Report levelReport `json:"report,omitzero"`
}

func (m *memory) update(code circ.Code, change func(*peerMemory)) {
	known := m.Peers[code]
	change(&known)
	m.Peers[code], m.dirty = known, true
}

func (m *memory) acknowledge(own Journal, head uint32) {
	if head > m.Acknowledged[own.Book] {
		m.Acknowledged[own.Book], m.dirty = head, true
	}
}

func (m *memory) save(dir string) error {
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return safefile.Write(filepath.Join(dir, memoryFile), data)
}

func (f *Federation) recall() {
	data, err := os.ReadFile(filepath.Join(f.Dir, memoryFile))
	if err == nil {
		err = json.Unmarshal(data, &f.memory)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.Logger.Warn("the ages of peers' records start afresh", "file", memoryFile, "cause", err)
	}
	if f.memory.Peers == nil {
		f.memory.Peers = map[circ.Code]peerMemory{}
	}
	if f.memory.Incarnation != f.Self().Incarnation {
		f.forgetSelf()
	} else if f.memory.Fenced != "" {
		f.fenced.Store(new(f.memory.Fenced))
	}
}

// forgetSelf drops what was true of an earlier incarnation.
func (f *Federation) forgetSelf() {
	f.memory = memory{Peers: f.memory.Peers, Incarnation: f.Self().Incarnation}
	f.fenced.Store(nil)
}

func (f *Federation) remember() {
	f.saving.Lock()
	defer f.saving.Unlock()
	f.mu.Lock()
	copied := f.memory
	copied.Peers, f.memory.dirty = maps.Clone(copied.Peers), false
	f.mu.Unlock()
	if name := f.fenced.Load(); name != nil {
		copied.Fenced, copied.dirty = *name, true
	}
	if !copied.dirty {
		return
	}
	if err := copied.save(f.Dir); err != nil {
		f.Logger.Debug("peers' state was not saved", "cause", err)
	}
}

func (f *Federation) rememberAlways(ctx context.Context) {
	for wake.Sleep(ctx, rememberEvery, nil) {
		f.remember()
	}
}
