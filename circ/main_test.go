package circ_test

import (
	"flag"
	"os"
	"testing"
)

// TestMain seeds the property tests. -rapid.seed and -rapid.checks look further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "2026", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}
