package desk

import (
	"slices"
	"strings"
	"sync"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// found is what a scanned number names.
type found struct {
	// number is the inventory number that was read, which in a kit is a part's.
	number string
	// units are all the loan units that the copy has or is part of. typed is what followed the comma after
	// its number, such as 6+7.
	units []raftstore.Holding
	typed string
}

// find looks a scan up in the ledger. The scan is a copy's number, which may be followed by a comma and
// some of a volume's units.
func (d *Service) find(scan string) (f found, _ circ.Verdict, err error) {
	number := circ.TrimNumber(scan)
	// A comma may be part of the number itself, so try the whole scan before splitting it.
	f.number, f.units, err = d.ledger.Find(number)
	if comma := strings.LastIndex(number, ","); err == nil && f.number == "" && comma > 0 {
		f.typed = strings.TrimSpace(number[comma+1:])
		f.number, f.units, err = d.ledger.Find(circ.TrimNumber(number[:comma]))
	}
	if err == nil && f.number == "" {
		f, err = d.findUndone(number)
	}
	if f.number == "" || f.typed != "" && len(f.units) == 1 && f.units[0].Label == "" && f.units[0].Copy.Material != circ.Serial {
		return f, circ.Refuse(circ.Finding{Reason: circ.UnknownCopy, Copy: number}), err
	}
	slices.SortStableFunc(f.units, func(a, b raftstore.Holding) int { return a.Label.Compare(b.Label) })
	return f, circ.Verdict{}, err
}

// chosen gives the units that were typed after the number. If none was, it refuses a volume that has
// several.
func (f found) chosen() ([]raftstore.Holding, circ.Verdict) {
	chosen, verdict := circ.Choose(f.number, wire.Map(f.units, func(h raftstore.Holding) circ.Label { return h.Label }), f.typed)
	return wire.Map(chosen, func(at int) raftstore.Holding { return f.units[at] }), verdict
}

// whole gives the units that were typed after the number, or all of a volume's units if none was.
func (f found) whole() ([]raftstore.Holding, circ.Verdict) {
	if f.typed == "" && len(f.units) > 0 {
		return f.units, circ.Verdict{}
	}
	return f.chosen()
}

// lookedUp has the results of looking scans up before the write transaction began. Transactions run one
// at a time, so looking up first lets calls do that in parallel. The results are valid while the ledger
// is still as of asOf.
type lookedUp struct {
	asOf  raftstore.Stamp
	found map[string]found
}

// A long list of scans is split into shares that are looked up in parallel, so that their waits for the
// disk overlap. One of the ledger's readers is left free for other calls.
const (
	mostShares    = sqlite.MaxReaders - 1
	scansPerShare = 50
)

func (d *Service) lookUp(scans []string) lookedUp {
	early := lookedUp{d.ledger.Stamp(), make(map[string]found, len(scans))}
	var mu sync.Mutex
	lookUpShare := func(share []string) {
		for i := 0; i < len(share) && d.ledger.Still(early.asOf); i++ {
			// Only successes are kept. A refusal or an error comes up again when the transaction repeats the
			// look-up.
			if f, verdict, err := d.find(share[i]); err == nil && verdict.Outcome() == circ.Done {
				mu.Lock()
				early.found[share[i]] = f
				mu.Unlock()
			}
		}
	}
	if len(scans) <= scansPerShare {
		lookUpShare(scans)
		return early
	}
	var shares sync.WaitGroup
	for share := range slices.Chunk(slices.Sorted(slices.Values(scans)), max(scansPerShare, len(scans)/mostShares+1)) {
		shares.Go(func() { _ = panics.Try(func() { lookUpShare(share) }) }) // a panic too comes up again in the transaction
	}
	shares.Wait()
	return early
}

// findAgain gives the early result for a scan, or looks the scan up afresh if there is none or the
// ledger has changed.
func (d *Service) findAgain(early lookedUp, scan string) (found, circ.Verdict, error) {
	if f, has := early.found[scan]; has && d.ledger.Still(early.asOf) {
		return f, circ.Verdict{}, nil
	}
	return d.find(scan)
}

// scan finds the units that numbers name, each once, with the parts that were read.
func (d *Service) scan(r store.Reader, scans []string, early lookedUp,
	choose func(found) ([]raftstore.Holding, circ.Verdict),
) (units []circ.Unit, unknown circ.Verdict, _ error) {
	places := make(map[circ.UnitID]int, len(scans))
	for _, scan := range scans {
		f, verdict, err := d.findAgain(early, scan)
		if err != nil {
			return nil, unknown, err
		}
		var holdings []raftstore.Holding
		if verdict.Outcome() == circ.Done {
			holdings, verdict = choose(f)
		}
		unknown.Add(verdict)
		for _, h := range holdings {
			at, seen := places[h.Unit]
			if !seen && len(units) == MaxCopies {
				return nil, circ.Refuse(circ.Finding{Reason: circ.TooMany, Count: MaxCopies}), nil
			} else if !seen {
				u, err := d.view(r, h)
				if err != nil {
					return nil, unknown, err
				}
				at, places[h.Unit], units = len(units), len(units), append(units, u)
			}
			if len(h.Parts) > 0 && !slices.Contains(units[at].Read, f.number) {
				units[at].Read = append(units[at].Read, f.number)
			}
		}
	}
	return units, unknown, nil
}

// Look finds the units that a number names: all of them for a volume's bare number.
func (d *Service) Look(scan string) (units []circ.Unit, verdict circ.Verdict, _ error) {
	f, verdict, err := d.find(scan)
	if err != nil || verdict.Outcome() != circ.Done {
		return nil, verdict, err
	}
	holdings, verdict := f.whole()
	for i := 0; i < len(holdings) && err == nil; i++ {
		var u circ.Unit
		u, err = d.shown(holdings[i])
		units = append(units, u)
	}
	return units, verdict, err
}

// Copy finds a copy's own description, also that of a kit's part.
func (d *Service) Copy(scan string) (circ.Copy, circ.Verdict, error) {
	f, verdict, err := d.find(scan)
	if err != nil || verdict.Outcome() != circ.Done {
		return circ.Copy{}, verdict, err
	}
	c, _, err := d.ledger.Copy(f.number)
	return c, verdict, err
}
