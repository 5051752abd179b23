package web

import (
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/words"
	"github.com/kolo-circ/kolo/node/web/internal/texts"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// ownReasons are worded outside the rules: by the ledger, an import or the status. They have no
// values, so a translation gives the gist, and may add the English {message}.
var ownReasons = strings.Fields(`node_replaced department_exists location_taken department_has_no_node
	department_has_copies last_branch not_admitted disk_fault ledger_stalled notices_not_sent erasure_postponed sync_blocked clock_differs
	bad_policy file_has_faults file_warning backup_failed incompatible_version folder_went_back rebuild_needed file_damaged`)

var (
	marked = regexp.MustCompile(`(?:\btext\(|[{(]t )("(?:[^"\\]|\\.)*")`)
	slot   = regexp.MustCompile(`\{\w+\}`)
)

// used finds every text in the code and the templates.
func used(t *testing.T) map[text]bool {
	t.Helper()
	here, all := os.DirFS("."), map[text]bool{}
	code, _ := fs.Glob(here, "*.go")
	templates, _ := fs.Glob(here, "templates/*.html")
	for _, name := range slices.Concat(code, templates) {
		source, err := fs.ReadFile(here, name)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range marked.FindAllSubmatch(source, -1) {
			if english, err := strconv.Unquote(string(match[1])); err == nil && !strings.HasSuffix(name, "_test.go") {
				all[text(english)] = true
			}
		}
	}
	if !all["Send to {1}"] || !all["Sign in"] {
		t.Fatal("the texts were not found")
	}
	return all
}

func slots(words string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slot.FindAllString(words, -1))))
}

func TestEveryTextIsTranslated(t *testing.T) {
	all := used(t)
	for _, language := range circ.Languages()[1:] {
		book := texts.In(language)
		for _, english := range slices.Sorted(maps.Keys(all)) {
			if said := book.Texts[english]; said == "" {
				t.Errorf("%s lacks %q", language, english)
			} else if !slices.Equal(slots(said), slots(string(english))) {
				t.Errorf("%s has other values in %q", language, said)
			}
		}
		for english := range book.Texts {
			if !all[english] {
				t.Errorf("%s has %q, which is not used", language, english)
			}
		}
	}
}

func TestEveryReasonIsTranslated(t *testing.T) {
	policy := circ.Policy{Zone: time.UTC}
	writer := words.Writer{Library: &circ.Library{Policy: policy}, Member: func(circ.MemberID) circ.Member { return circ.Member{} }}
	reasons := words.Reasons()
	for _, reason := range ownReasons {
		reasons = append(reasons, circ.Reason(reason))
	}
	for _, language := range circ.Languages() {
		book := texts.In(language)
		for _, reason := range reasons {
			said, finding := book.Reasons[reason], circ.Finding{Reason: reason}
			if said == "" && language == circ.English {
				said = writer.Finding(finding)
			}
			// A librarian has no command line. Only the operator replaces a node.
			if said == "" || reason != circ.NodeBarred && (strings.Contains(said, "kolo ") || strings.Contains(said, " --")) {
				t.Errorf("%s lacks words for %s at a desk: %q", language, reason, said)
			}
			for _, name := range slots(book.Reasons[reason]) {
				if _, given := writer.Values(finding)[strings.Trim(name, "{}")]; !given && name != "{message}" {
					t.Errorf("%s: %s has no value %s", language, reason, name)
				}
			}
		}
		for reason := range book.Reasons {
			if !slices.Contains(reasons, reason) {
				t.Errorf("%s has %s, which is no reason", language, reason)
			}
		}
	}
}

func TestDatesAndAmountsAreLocal(t *testing.T) {
	styles := newStyles(func() *library { return &library{Prices: &kolov1.ListPricesResponse{Currency: "EUR"}} })
	for language, want := range map[circ.Language]string{
		circ.English: "2 Mar 2026 −1,234.50 EUR", circ.Slovenian: "2. 3. 2026 −1.234,50 EUR", circ.SerbianCyrillic: "2. 3. 2026. −1.234,50 EUR",
	} {
		if got := styles[language].date("2026-03-02") + "\u00a0" + styles[language].money("-1234.50"); got != unbroken(want) {
			t.Errorf("%s: got %q", language, got)
		}
	}
}
