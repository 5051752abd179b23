// Bench measures real kolo processes through the public API, against a floor
// that it measures in the same run. docs/performance.md has the method.
//
//	go run ./test/bench --quick
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

var (
	quick    = flag.Bool("quick", false, "use 50,000 and 500,000 copies, and not 1.7 and 17 million")
	asJSON   = flag.Bool("json", false, "print the figures as one JSON object")
	only     = flag.String("only", "", "measure only these parts, with commas: "+strings.Join(parts, ","))
	transits = flag.String("transits", "", "a CSV file of transfers, with from_library and to_library, to replay on 36 nodes")
	copies   = flag.Int("copies", 0, "another usual number of copies")
	binary   = flag.String("kolo", "", "the binary to measure; by default it is built")
	floorDir = flag.String("serve-floor", "", "serve the floor in this folder (the benchmark runs itself so)")
)

var parts = []string{"import", "lend", "kiosks", "search", "moves", "throughput", "bookmobile", "growth", "many"}

func wanted(part string) bool { return *only == "" || slices.Contains(strings.Split(*only, ","), part) }

// bench is one run.
type bench struct {
	ctx     context.Context //nolint:containedctx // it ends every process
	dir     string
	size    size
	figures map[string]float64
	keys    []string
}

func main() {
	flag.Parse()
	log.SetFlags(log.Ltime)
	if *floorDir != "" {
		serveFloor(*floorDir)
	}
	for part := range strings.SplitSeq(*only, ",") {
		if part != "" && !slices.Contains(parts, part) {
			log.Fatalf("there is no part %q: use some of %s", part, strings.Join(parts, ","))
		}
	}
	run()
}

func run() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	b := &bench{ctx: ctx, dir: must(os.MkdirTemp("", "kolo-bench")), size: sizeOf(1_700_000), figures: map[string]float64{}}
	defer func() {
		stop()
		check(os.RemoveAll(b.dir))
	}()
	if *quick {
		b.size = sizeOf(50_000)
	}
	if *copies > 0 {
		b.size = sizeOf(*copies)
	}
	if *binary == "" {
		*binary = filepath.Join(b.dir, "kolo")
		build := exec.CommandContext(ctx, "go", "build", "-o", *binary, "github.com/kolo-circ/kolo/cmd/kolo") //nolint:gosec // a path of our own
		build.Stderr = os.Stderr
		check(build.Run())
	}
	if *only != "many" {
		b.usual()
	}
	if wanted("many") && *transits != "" {
		b.many(*transits)
	}
	b.print()
}

func (b *bench) report(key string, value float64) {
	if _, known := b.figures[key]; !known {
		b.keys = append(b.keys, key)
	}
	b.figures[key] = math.Round(value*1000) / 1000
	log.Printf("%s %.3f", key, value)
}

// targets has the most that a figure may be; a negative one is the least.
var targets = map[string]float64{
	"lend_p50_vs_floor": 2, "lend_p99_vs_floor": 3, "throughput_vs_floor": -0.5, "lend_p50_cut_off_vs_linked": 1.1, "lend_p50_growth": 1.3,
	"move_round_trips": 3, "batch_move_vs_single": 5, "import_vs_floor": 3, "search_p50_vs_lend": 20, "rss_mib": 256, "rss_growth": 2,
	"kiosk_p50_vs_lend": 1.5, "start_s": 2, "longest_loan_ms": 1000,
}

func (b *bench) print() {
	if *asJSON {
		fmt.Println(string(must(json.MarshalIndent(b.figures, "", "  "))))
		return
	}
	for _, key := range b.keys {
		line, value := fmt.Sprintf("%-36s %12.2f", key, b.figures[key]), b.figures[key]
		switch target := targets[key]; {
		case target > 0:
			line += fmt.Sprintf("  at most %v%s", target, map[bool]string{true: ": MISSED"}[value > target])
		case target < 0:
			line += fmt.Sprintf("  at least %v%s", -target, map[bool]string{true: ": MISSED"}[value < -target])
		}
		fmt.Println(line)
	}
}

// check ends the run: no figure is worth anything after an error.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

// times are those of many like calls.
type times []time.Duration

func (t *times) take(work func()) { *t = append(*t, timed(work)) }

// ms gives a percentile in milliseconds.
func (t times) ms(percent int) float64 {
	sorted := slices.Sorted(slices.Values(t))
	return sorted[min(len(t)*percent/100, len(t)-1)].Seconds() * 1000
}
