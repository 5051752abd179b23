package formula

import (
	"strings"
	"testing"
)

func FuzzNoCellRunsAndEachReadsBack(f *testing.F) {
	for _, cell := range []string{"=1+1", "+387 33", "-", "@x", "'=1", "''+", "a;=1", "a;'=1", " =1", "'tis", "a-b", ""} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		safe := Defuse(cell)
		for part := range strings.SplitSeq(safe, ";") {
			if strings.IndexAny(strings.TrimLeft(part, " \t\r\""), "=+-@") == 0 {
				t.Errorf("%q would run", safe)
			}
		}
		if Restore(safe) != cell {
			t.Errorf("%q reads back as %q", safe, Restore(safe))
		}
	})
}
