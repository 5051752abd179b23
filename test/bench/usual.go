package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// running is how many of the branches have a node.
const running = 3

// stocked is a library with its catalogue, members and open loans.
type stocked struct {
	*library
	random    *rand.Rand
	catalogue *catalogue
	// shelves has the free copies of the running branches, in no order.
	shelves [running + 1][]string
	// singles are first branch's copies that are alone in their title, and on no shelf.
	singles []string
	// sample has a few of the titles, to search for.
	sample []title
}

// stock imports the catalogue and the members at the first branch.
func (b *bench) stock() (l *stocked, importing time.Duration) {
	l = &stocked{library: b.found(), random: seeded(2), catalogue: newCatalogue()}
	path := b.marc(l.catalogue, b.size.copies, func(t title, items []item) {
		for _, one := range items {
			if one.home == 1 && len(items) == 1 && len(l.singles) < 1000 {
				l.singles = append(l.singles, one.number)
			} else if one.home <= running {
				l.shelves[one.home] = append(l.shelves[one.home], one.number)
			}
		}
		if l.random.IntN(b.size.copies/1000) == 0 {
			l.sample = append(l.sample, t)
		}
	})
	importing = timed(func() { l.sites[0].load(kolov1.Subject_SUBJECT_COPIES, path) })
	check(os.Remove(path))
	l.sites[0].load(kolov1.Subject_SUBJECT_MEMBERS, b.memberFile())
	for _, shelf := range l.shelves {
		l.random.Shuffle(len(shelf), func(i, j int) { shelf[i], shelf[j] = shelf[j], shelf[i] })
	}
	return l, importing
}

// openLoans shares the library's open loans among the nodes that it has, by the size of their shelves.
func (l *stocked) openLoans() {
	all, lent := 0, time.Now().AddDate(0, 0, -7).Format(time.DateOnly)
	for _, s := range l.sites {
		all += len(l.shelves[s.code])
	}
	for _, s := range l.sites {
		s.load(kolov1.Subject_SUBJECT_LOANS, l.write("loans", func(out io.Writer) {
			must(io.WriteString(out, "member,copy,lent\n"))
			for _, number := range l.take(s.code, l.size.loans*len(l.shelves[s.code])/all) {
				must(fmt.Fprintf(out, "%s,%s,%s\n", l.reader(l.random), number, lent))
			}
		}))
	}
	l.sync()
}

// take takes copies off a shelf, and putBack puts them behind the rest.
func (l *stocked) take(code circ.Code, count int) []string {
	taken := slices.Clone(l.shelves[code][:min(count, len(l.shelves[code]))])
	l.shelves[code] = l.shelves[code][len(taken):]
	return taken
}

func (l *stocked) putBack(code circ.Code, books []string) {
	l.shelves[code] = append(l.shelves[code], books...)
}

// usual measures a library of the usual size, and then one of ten times that.
func (b *bench) usual() {
	l, importing := b.stock()
	defer l.stop()
	first := l.sites[0]
	b.report("import_s", importing.Seconds())
	if wanted("import") {
		floor := b.importFloor()
		b.report("import_floor_s", floor.Seconds())
		b.report("import_vs_floor", float64(importing)/float64(floor))
	}
	b.report("join_s", timed(func() { l.join(2) }).Seconds())
	l.join(3)
	b.until(func() bool { return len(first.status().GetVoters()) == running })
	l.openLoans()
	floor := b.startFloor(first)
	defer func() { check(floor.end.Close()) }()

	for _, part := range []struct {
		name    string
		measure func()
	}{
		{"lend", func() { l.latency(floor) }}, {"kiosks", l.kiosks}, {"search", l.searches}, {"moves", l.moves}, {"bookmobile", l.weekAway},
		{"throughput", func() { l.throughput(floor) }},
	} {
		if wanted(part.name) {
			l.sync()
			part.measure()
		}
	}
	l.stop()
	b.report("ledger_bytes_per_copy", first.disk("ledger.db")/float64(b.size.copies))
	b.report("folder_bytes_per_copy", first.disk("")/float64(b.size.copies))
	b.report("start_s", timed(first.start).Seconds())
	peak := 0.0
	for _, s := range l.sites {
		peak = max(peak, s.memory())
	}
	b.report("rss_mib", peak)
	if wanted("growth") {
		l.growth()
	}
}
