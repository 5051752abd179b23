package demo

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

type step struct {
	at      circ.Code
	command string
}

// turn is what one types at a department's desk in the browser. Keys are in brackets.
type turn struct {
	at    circ.Code
	typed string
}

// tour is what the demo suggests trying. Each part can be done as steps in a terminal, or as turns in
// the browser. Remarks are printed as shell comments, and have no apostrophes: a shell that does not
// know comments would read them as quotes.
var tour = []struct {
	remark string
	steps  []step
	turns  []turn
}{
	{"Lend a book, and see the member from another branch.", []step{
		{central, "lend 0100001 001000001"}, {west, "sync"}, {west, "member show 0100001"},
	}, []turn{{central, "0100001, 001000001"}, {west, "0100001"}}},
	{"Return it at the wrong branch. It is held (B) until it is home.", []step{
		{west, "return 001000001 --confirm"}, {central, "return 001000001"},
	}, []turn{{west, "[F2], 001000001, [F8]"}, {central, "[F2], 001000001"}}},
	{"Lend a book to East (D), which lends it to a member.", []step{
		{central, "lend 0200000 001000002"}, {east, "sync"}, {east, "lend 0200001 001000002"},
	}, []turn{{central, "0200000, 001000002"}, {east, "0200001, 001000002"}}},
	{"Borrow from the school, which has no computer, and give it back.", []step{
		{east, "department borrow 09 009000001"}, {east, "department give-back 009000001 --confirm"},
	}, []turn{{east, "CIR/DEP 09, 009000001, RETURN/DEP, 009000001, [F8]"}}},
	{"Search in either script, and reserve a book that another branch keeps.", []step{
		{east, "search AU=andric"}, {east, "reserve 0200001 001000006"}, {central, "pull-list"},
	}, []turn{{east, "AU=andric, 0200001, RESERVE 001000006"}, {central, "CHECK/RESERVATION, [List what is new]"}}},
	{"Take back an overdue book, and the fine at another branch.", []step{
		{east, "list overdue"}, {east, "return 002000003"}, {central, "sync"}, {central, "pay 0100001 1.00"}, {central, "account 0100001"},
	}, []turn{{east, "[Overdue], [F2], 002000003"}, {central, "ACCOUNT 0100001, [Take payment]"}}},
	{"Lend a kit of three parts, and two issues of a serial.", []step{
		{central, "lend 0100002 001000013 001000014 001000015 001000011,6+7"},
	}, []turn{{central, "0100002, 001000013, 001000014, 001000015, 001000011,6+7"}}},
	{"Cut West off. It goes on lending, and catches up when the link is back.", []step{
		{west, "links off"}, {west, "lend 0300001 003000001"}, {west, "return 001000005 --confirm"}, {west, "status"},
		{west, "links on"}, {west, "sync"}, {central, "sync"}, {central, "look 001000005"},
	}, []turn{
		{west, "[Federation], [Cut the links], 0300001, 003000001, [F2], 001000005, [F8]"},
		{west, "[Federation], [Restore the links]"}, {central, "LOOK 001000005"},
	}},
}

// Tour says what runs, and what to try in a browser or in another terminal.
func (d Demo) Tour() string {
	var out strings.Builder
	out.WriteString("A sample library is running:\n\n")
	for _, department := range departments {
		where := "no computer"
		if department.Kind.HasNode() {
			where = d.Desk(department.Code) + "  " + d.Site(department.Code).Address() + "  " + d.Site(department.Code).Dir
		}
		fmt.Fprintf(&out, "  %s  %-10s  %-10s  %s\n", department.Code, department.Name, department.Kind, where)
	}
	out.WriteString("\nFor the tour in a terminal, paste this into a second one:\n\n")
	d.writeSteps(&out)
	fmt.Fprintf(&out, "For the same tour in a browser, sign in as %s with the password %s at\n\n", Login, d.Password)
	for _, department := range departments[:3] {
		fmt.Fprintf(&out, "  %-8s %s\n", department.Name, d.Desk(department.Code))
	}
	out.WriteString("\nType each item and Enter, as a scanner would. [Brackets] are keys and buttons.\n")
	for i, part := range tour {
		fmt.Fprintf(&out, "\n  %d. %s\n", i+1, part.remark)
		for _, turn := range part.turns {
			fmt.Fprintf(&out, "     %-8s %s\n", departments[turn.at-1].Name, strings.ReplaceAll(turn.typed, ", ", "  ·  "))
		}
	}
	fmt.Fprintf(&out, "\nThis is a practice library. To try fines, notices and expiry, let days pass on the Clock page, or with\n\n"+
		"  kolo clock skip 30d --dir %s\n", quote(d.Site(central).Dir))
	return out.String() + "\nCtrl-C here stops the library.\n"
}

func (d Demo) writeSteps(out *strings.Builder) {
	if program, err := os.Executable(); err == nil && filepath.Base(program) == "kolo" {
		fmt.Fprintf(out, "export PATH=%s:\"$PATH\"\n\n", quote(filepath.Dir(program)))
	} else if err == nil {
		fmt.Fprintf(out, "kolo() { %s \"$@\"; }\n\n", quote(program))
	}
	for _, part := range tour {
		fmt.Fprintf(out, "# %s\n", part.remark)
		for _, step := range part.steps {
			fmt.Fprintf(out, "kolo %s --dir %s\n", step.command, quote(d.Site(step.at).Dir))
		}
		out.WriteString("\n")
	}
}

var safeInShell = regexp.MustCompile(`^[\w./-]+$`)

func quote(path string) string {
	if safeInShell.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
