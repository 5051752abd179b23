package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type transit struct {
	day      string
	from, to circ.Code
}

// readTransits gives the transfers among a file's busiest libraries, each of which gets a department.
func readTransits(path string) (among []transit) {
	file := must(os.Open(path))
	rows := must(csv.NewReader(file).ReadAll())
	check(file.Close())
	from, to := slices.Index(rows[0], "from_library"), slices.Index(rows[0], "to_library")
	traffic := map[string]int{}
	for _, row := range rows[1:] {
		traffic[row[from]]++
		traffic[row[to]]++
	}
	busiest := slices.SortedFunc(maps.Keys(traffic), func(a, b string) int { return cmp.Or(traffic[b]-traffic[a], cmp.Compare(a, b)) })
	busiest = busiest[:min(len(busiest), departments)]
	for _, row := range rows[1:] {
		if t := (transit{row[0], circ.Code(1 + slices.Index(busiest, row[from])), circ.Code(1 + slices.Index(busiest, row[to]))}); min(t.from, t.to) != 0 && t.from != t.to {
			among = append(among, t)
		}
	}
	return among
}

// owner gives the home of the copy in the i-th transfer. The data does not say, so transfers are taken
// alternately as a copy going home and as a loan to a department.
func (t transit) owner(i int) circ.Code {
	if i%2 == 0 && t.from != bookmobile {
		return t.to
	}
	return t.from
}

func (l *library) idle() {
	const watch = 10 * time.Second
	l.sync()
	cpu := func() (all []float64) {
		for _, s := range l.sites {
			all = append(all, s.cpu())
		}
		return all
	}
	before, carried := cpu(), l.links.carried.Load()
	time.Sleep(watch)
	used, nodes := cpu(), len(l.sites)
	sum := 0.0
	for i := range used {
		used[i] = (used[i] - before[i]) / watch.Seconds() * 100
		sum += used[i]
	}
	l.report(fmt.Sprintf("idle_cpu_percent_%d_nodes", nodes), sum/float64(nodes))
	l.report(fmt.Sprintf("idle_cpu_percent_busiest_of_%d", nodes), slices.Max(used))
	// Each byte counts twice: as sent by one node, and as received by another.
	l.report(fmt.Sprintf("idle_bytes_per_s_%d_nodes", nodes), 2*float64(l.links.carried.Load()-carried)/watch.Seconds()/float64(nodes))
}

// many runs a node for every department, and replays real transfers among them.
func (b *bench) many(path string) {
	l, all := b.found(), readTransits(path)
	defer l.stop()
	l.sites[0].load(kolov1.Subject_SUBJECT_COPIES, b.write("copies", func(out io.Writer) {
		must(io.WriteString(out, "inventory_number,title,location\n"))
		for i, t := range all {
			must(fmt.Fprintf(out, "%d,A title,%s\n", i, location(t.owner(i))))
		}
	}))
	for code := circ.Code(2); code <= departments; code++ {
		l.join(code)
		if code == 4 || code == departments {
			l.idle()
		}
	}
	b.report("transits", float64(len(all)))
	b.report("transits_s", timed(func() { l.replay(all) }).Seconds())
	digests := map[string]bool{}
	for _, s := range l.sites {
		verified := must(s.admin.Node.Verify(b.ctx, &kolov1.VerifyRequest{}))
		digests[verified.GetDigest()] = true
		if len(digests) > 1 || len(verified.GetBreaches()) > 0 || s.status().GetPending()+s.status().GetExceptions() > 0 {
			panic(fmt.Sprint("department ", s.code, " is not sound or not level: ", verified, s.status()))
		}
	}
	for i, t := range all {
		shown := must(l.sites[0].clerk.Desk.Look(b.ctx, &kolov1.LookRequest{Copy: fmt.Sprint(i)})).GetCopy()
		if cmp.Or(shown.GetHost(), shown.GetHome()) != t.to.String() || shown.GetHeldAt() != "" {
			panic(fmt.Sprint("a copy has not arrived at ", t.to, ": ", shown))
		}
	}
}

// replay lets each department send what it sent in a month, all at once, and then take in what has come.
func (l *library) replay(all []transit) {
	for first := 0; first < len(all); {
		lent, handedIn, arriving := map[circ.Code]map[circ.Code][]string{}, map[circ.Code][]string{}, map[circ.Code][]string{}
		i := first
		for ; i < len(all) && all[i].day[:7] == all[first].day[:7]; i++ {
			if t, book := all[i], fmt.Sprint(i); t.owner(i) == t.to {
				handedIn[t.from], arriving[t.to] = append(handedIn[t.from], book), append(arriving[t.to], book)
			} else {
				if lent[t.from] == nil {
					lent[t.from] = map[circ.Code][]string{}
				}
				lent[t.from][t.to] = append(lent[t.from][t.to], book)
			}
		}
		first = i
		l.everywhere(func(s *site) {
			for to, books := range lent[s.code] {
				l.lend(s.clerk, circ.MemberNumber(to, 0), books...)
			}
			l.giveBack(s.clerk, handedIn[s.code]...)
		})
		l.everywhere((*site).sync)
		l.everywhere(func(s *site) { l.giveBack(s.clerk, arriving[s.code]...) })
	}
	l.sync()
}

func (l *library) everywhere(work func(*site)) {
	var all sync.WaitGroup
	for _, s := range l.sites {
		all.Go(func() { work(s) })
	}
	all.Wait()
}
