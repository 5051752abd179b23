package words

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

var writer = Writer{
	Library: &circ.Library{Policy: circ.DefaultPolicy(time.UTC), Departments: []circ.Department{{Code: 2, Name: "East {date}"}}},
	Member:  func(circ.MemberID) circ.Member { return circ.Member{Number: "07", FamilyName: "{copy}", Note: "note"} },
}

func TestEveryReasonHasAMessageWhoseSlotsAreFilled(t *testing.T) {
	var source []byte
	files, err := filepath.Glob("../../../circ/decision_*.go")
	for _, file := range files {
		more, readErr := os.ReadFile(file)
		source, err = append(source, more...), errors.Join(err, readErr)
	}
	reasons := regexp.MustCompile(`Reason += "(\w+)"`).FindAllSubmatch(source, -1)
	if err != nil || len(reasons) != len(english) {
		t.Errorf("there are %d reasons and %d messages (%v)", len(reasons), len(english), err)
	}
	full := circ.Finding{Copy: "1", Department: 2, Date: 20260302, Time: time.Unix(0, 0), Detail: "02"}
	for _, reason := range reasons {
		message, written := english[circ.Reason(reason[1])]
		if !written {
			t.Errorf("%s has no message", reason[1])
		}
		for _, slot := range regexp.MustCompile(`\{(\w+)\}`).FindAllStringSubmatch(message, -1) {
			if writer.fill(slot[1], full) == "" {
				t.Errorf("the message of %s has an unknown slot %s", reason[1], slot[0])
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	got := writer.Finding(circ.Finding{Reason: circ.RecordedAtHost, Copy: "{member}%s", Department: 2, Detail: "C"})
	if want := "Department 02 (East {date}) has copy {member}%s recorded for 07 ({copy}), with status C. That must end there first."; got != want {
		t.Errorf("got %q", got)
	}
}

func TestEveryScreenTextHasTheSameSlotsInEveryLanguage(t *testing.T) {
	slots := regexp.MustCompile(`\{(\w+)\}`)
	for _, phrases := range []map[circ.Reason]phrase{screenRefusals, screenWarnings, {"": askAtDesk}} {
		for reason, p := range phrases {
			for _, language := range circ.Languages() {
				found := slots.FindAllString(p.in(language), -1)
				if p.in(language) == "" || !slices.Equal(found, slots.FindAllString(p.en, -1)) {
					t.Errorf("%s in %s is %q", reason, language, p.in(language))
				}
				for _, slot := range found {
					if fillScreen(writer.Library, language, slot[1:len(slot)-1], circ.Finding{Department: 2}) == "" {
						t.Errorf("%s has the unknown slot %s", reason, slot)
					}
				}
			}
		}
	}
}
