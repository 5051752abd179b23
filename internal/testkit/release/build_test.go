package release

import (
	"os"
	"strings"
	"testing"
)

func TestAReleaseIsBuiltOnceAndKnowsItsVersion(t *testing.T) {
	for _, r := range All() {
		program := r.Build(t, "./cmd/kolo")
		output, err := run(t.Context(), ".", program, "version")
		if err != nil || !strings.HasPrefix(string(output), "kolo "+r.Version+" ") {
			t.Fatalf("Kolo %s calls itself %q: %v", r.Version, output, err)
		}
		first, err := os.Stat(program)
		if err != nil {
			t.Fatal(err)
		}
		second, err := os.Stat(r.Build(t, "./cmd/kolo"))
		if err != nil || !os.SameFile(first, second) {
			t.Fatalf("Kolo %s was built again: %v", r.Version, err)
		}
	}
}

// ending notes how a test would have been ended.
type ending struct {
	testing.TB
	how string
}

func (e *ending) Skipf(string, ...any)  { e.how = "skipped" }
func (e *ending) Fatalf(string, ...any) { e.how = "failed" }

func TestMissingHistorySkipsATestExceptInCI(t *testing.T) {
	for _, c := range []struct {
		lacking, dir string
		release      Release
	}{
		{"the commit", ".", Release{Version: "0.0.0", Commit: strings.Repeat("1", 40)}},
		{"a repository", t.TempDir(), Latest()},
	} {
		t.Run("without "+c.lacking, func(t *testing.T) {
			t.Chdir(c.dir)
			t.Setenv("GIT_CEILING_DIRECTORIES", os.TempDir())
			for ci, want := range map[string]string{"": "skipped", "1": "failed"} {
				t.Setenv("KOLO_CI", ci)
				test := &ending{TB: t}
				c.release.Build(test, "./cmd/kolo")
				if test.how != want {
					t.Errorf("with KOLO_CI=%q the test is %q, want %q", ci, test.how, want)
				}
			}
		})
	}
}
