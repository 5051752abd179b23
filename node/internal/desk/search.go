package desk

import (
	"crypto/rand"
	"slices"
	"strings"
	"sync"

	"github.com/kolo-circ/kolo/circ"
)

// searchesKept is how many of its latest searches a node can lend from.
const searchesKept = 256

// Search is a search's numbered hits. They keep their numbers whatever happens
// to the catalogue.
type Search struct {
	ID        string
	Hits      []circ.UnitID
	Truncated bool
}

type searches struct {
	mu     sync.Mutex
	latest []Search
}

// Search finds units in every department.
func (d *Service) Search(query string) (Search, circ.Verdict, error) {
	terms, verdict := circ.ParseQuery(query)
	if verdict.Outcome() != circ.Done {
		return Search{}, verdict, nil
	}
	hits, err := d.ledger.Search(terms, circ.MaxHits+1)
	search := Search{strings.ToLower(rand.Text()[:8]), hits[:min(len(hits), circ.MaxHits)], len(hits) > circ.MaxHits}
	d.searches.mu.Lock()
	defer d.searches.mu.Unlock()
	d.searches.latest = append(d.searches.latest, search)
	if len(d.searches.latest) > searchesKept {
		d.searches.latest = slices.Delete(d.searches.latest, 0, 1)
	}
	return search, verdict, err
}

// Searched gives an earlier search.
func (d *Service) Searched(id string) (Search, circ.Verdict) {
	d.searches.mu.Lock()
	defer d.searches.mu.Unlock()
	at := slices.IndexFunc(d.searches.latest, func(s Search) bool { return s.ID == id })
	if at < 0 {
		return Search{}, circ.Refuse(circ.Finding{Reason: circ.UnknownSearch})
	}
	return d.searches.latest[at], circ.Verdict{}
}

// Hits names some hits of a search, such as 5+7+9.
type Hits struct{ Search, Numbers string }

// numbers turns the chosen hits of a search into the numbers of their units, as a clerk would type
// them.
func (d *Service) numbers(hits Hits) (numbers []string, _ circ.Verdict, _ error) {
	search, verdict := d.Searched(hits.Search)
	if verdict.Outcome() != circ.Done {
		return nil, verdict, nil
	}
	chosen, verdict := circ.ParseHits(hits.Numbers, len(search.Hits))
	for _, hit := range chosen {
		h, _, err := d.ledger.Holding(search.Hits[hit-1])
		if err != nil {
			return nil, verdict, err
		}
		numbers = append(numbers, h.Label.Name(h.Copy.InventoryNumber))
	}
	return numbers, verdict, nil
}
