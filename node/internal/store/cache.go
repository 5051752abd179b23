package store

import (
	"hash/maphash"
	"sync"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

const maxCached = 4096

// memberCache has the members who were read since the book's last commit. One
// loan looks its member up several times, and a visit has several loans.
type memberCache struct {
	db       *sqlite.DB
	mu       sync.Mutex
	commits  int64
	byID     map[circ.MemberID]*circ.Member
	byNumber map[string]*circ.Member
}

// get finds a member by a number or by an id, or reads them. A transaction has no cache.
func (c *memberCache) get(number string, id circ.MemberID, read func() (circ.Member, bool, error)) (circ.Member, bool, error) {
	if c == nil {
		return read()
	}
	c.mu.Lock()
	commits := c.db.Commits()
	if commits != c.commits || len(c.byID) >= maxCached || c.byID == nil {
		c.commits, c.byID, c.byNumber = commits, map[circ.MemberID]*circ.Member{}, map[string]*circ.Member{}
	}
	cached := c.byID[id]
	if number != "" {
		cached = c.byNumber[number]
	}
	c.mu.Unlock()
	if cached != nil {
		return *cached, true, nil
	}
	member, found, err := read()
	c.mu.Lock()
	defer c.mu.Unlock()
	if found && err == nil && commits == c.commits {
		c.byID[member.ID] = new(member)
		if number != "" {
			c.byNumber[number] = c.byID[member.ID]
		}
	}
	return member, found, err
}

// idFilter knows for certain when a request id is not in a book, which spares a loan a look in the members'.
type idFilter struct {
	mu     sync.Mutex
	hashes map[uint32]struct{}
}

var idSeed = maphash.MakeSeed()

func (f *idFilter) add(id string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.hashes == nil {
		f.hashes = map[uint32]struct{}{}
	}
	f.hashes[uint32(maphash.String(idSeed, id))] = struct{}{}
}

func (f *idFilter) mayHave(id string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	_, has := f.hashes[uint32(maphash.String(idSeed, id))]
	return has
}
