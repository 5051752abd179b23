//go:build unix

package faults

import (
	"cmp"
	"flag"
	"os"
	"strconv"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

var seedFlag = flag.String("seed", "", "chooses the faults and the traffic; the default is $KOLO_SEED, or else 1")

// chosenSeed gives the run's seed, and has a failed test say how to repeat it.
func chosenSeed(t *testing.T) uint64 {
	t.Helper()
	seed, err := strconv.ParseUint(cmp.Or(*seedFlag, os.Getenv("KOLO_SEED"), "1"), 10, 64)
	Check(t, err)
	t.Logf("to repeat the faults and the clerks' choices: go test ./test/faults -run '^%s$' -seed %d", t.Name(), seed)
	return seed
}
