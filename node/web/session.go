package web

import (
	"crypto/rand"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxSessions = 500
	maxOutcomes = 200
)

// session is one browser's sign-in. It lives in memory only, since it names members.
type session struct {
	id, token string
	// proof is the token against cross-site request forgery, which every form carries.
	proof string
	// used is when the session was last used. It is guarded by the lock in sessions.
	used time.Time
	// acting makes a form that is submitted twice at once run only once, and gives both requests the
	// result.
	acting   singleflight.Group
	progress atomic.Pointer[kolov1.ImportProgress]

	mu       sync.Mutex
	outcomes []*outcome
	counted  int
	kits     []kit
}

type sessions struct {
	idle time.Duration
	now  func() time.Time
	mu   sync.Mutex
	byID map[string]*session
}

func (all *sessions) open(token string) *session {
	all.mu.Lock()
	defer all.mu.Unlock()
	s := &session{id: rand.Text(), token: token, proof: rand.Text(), used: all.now()}
	if len(all.byID) >= maxSessions {
		delete(all.byID, slices.MinFunc(slices.Collect(maps.Values(all.byID)), func(a, b *session) int { return a.used.Compare(b.used) }).id)
	}
	all.byID[s.id] = s
	return s
}

// find gives a session, or nil. Only a request by a person counts as use, so a page that refreshes
// itself does not keep the session alive.
func (all *sessions) find(id string, byPerson bool) *session {
	all.mu.Lock()
	defer all.mu.Unlock()
	now := all.now()
	maps.DeleteFunc(all.byID, func(_ string, s *session) bool { return now.Sub(s.used) > all.idle })
	s := all.byID[id]
	if s != nil && byPerson {
		s.used = now
	}
	return s
}

func (all *sessions) close(s *session) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.byID, s.id)
}

// remember numbers an outcome, which never changes from then on.
func (s *session) remember(o *outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counted++
	o.Number = s.counted
	s.outcomes = append(s.outcomes[max(0, len(s.outcomes)+1-maxOutcomes):], o)
}

// recent gives the outcomes, newest first.
func (s *session) recent() []*outcome {
	s.mu.Lock()
	defer s.mu.Unlock()
	recent := slices.Clone(s.outcomes)
	slices.Reverse(recent)
	return recent
}

func (s *session) outcome(is func(*outcome) bool) *outcome {
	recent := s.recent()
	if at := slices.IndexFunc(recent, is); at >= 0 {
		return recent[at]
	}
	return nil
}

// forget drops all that names members, after an erasure.
func (all *sessions) forget() {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, s := range all.byID {
		s.mu.Lock()
		s.outcomes, s.kits = nil, nil
		s.mu.Unlock()
	}
}
