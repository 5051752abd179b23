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

// tour has no apostrophes in its remarks, which a shell that takes # for a
// command would read as quotes.
var tour = []struct {
	remark string
	steps  []step
}{
	{"Lend a book, and see the member from another branch.", []step{
		{central, "lend 0100001 001000001"}, {west, "sync"}, {west, "member show 0100001"},
	}},
	{"Return it at the wrong branch. It is held (B) until it is home.", []step{
		{west, "return 001000001 --confirm"}, {central, "return 001000001"},
	}},
	{"Lend a book to East (D), which lends it to a member.", []step{
		{central, "lend 0200000 001000002"}, {east, "sync"}, {east, "lend 0200001 001000002"},
	}},
	{"Borrow from the school, which has no computer, and give it back.", []step{
		{east, "department borrow 09 009000001"}, {east, "department give-back 009000001 --confirm"},
	}},
	{"Search in either script, and reserve a book that another branch keeps.", []step{
		{east, "search AU=andric"}, {east, "reserve 0200001 001000006"}, {central, "pull-list"},
	}},
	{"Take back an overdue book, and the fine at another branch.", []step{
		{east, "list overdue"}, {east, "return 002000003"}, {central, "sync"}, {central, "pay 0100001 1.00"}, {central, "account 0100001"},
	}},
	{"Lend a kit of three parts, and two issues of a serial.", []step{
		{central, "lend 0100002 001000013 001000014 001000015 001000011,6+7"},
	}},
	{"Cut West off. It goes on lending, and catches up when the link is back.", []step{
		{west, "links off"}, {west, "lend 0300001 003000001"}, {west, "return 001000005 --confirm"}, {west, "status"},
		{west, "links on"}, {west, "sync"}, {central, "sync"}, {central, "look 001000005"},
	}},
}

// Tour says what runs, and gives commands to paste into another terminal.
func (d Demo) Tour() string {
	var out strings.Builder
	out.WriteString("A sample library is running:\n\n")
	for _, department := range departments {
		where := "no computer"
		if department.Kind != circ.Manual {
			where = d.Site(department.Code).Address() + "  " + d.Site(department.Code).Dir
		}
		fmt.Fprintf(&out, "  %s  %-10s  %-10s  %s\n", department.Code, department.Name, department.Kind, where)
	}
	out.WriteString("\nPaste this into a second terminal:\n\n")
	if program, err := os.Executable(); err == nil && filepath.Base(program) == "kolo" {
		fmt.Fprintf(&out, "export PATH=%s:\"$PATH\"\n\n", quote(filepath.Dir(program)))
	} else if err == nil {
		fmt.Fprintf(&out, "kolo() { %s \"$@\"; }\n\n", quote(program))
	}
	for _, part := range tour {
		fmt.Fprintf(&out, "# %s\n", part.remark)
		for _, step := range part.steps {
			fmt.Fprintf(&out, "kolo %s --dir %s\n", step.command, quote(d.Site(step.at).Dir))
		}
		out.WriteString("\n")
	}
	return out.String() + "Ctrl-C here stops the library.\n"
}

var safeInShell = regexp.MustCompile(`^[\w./-]+$`)

func quote(path string) string {
	if safeInShell.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
