// Package cli is the command line: a client of the public API, and the
// commands that make and serve a node's folder.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// The exit codes.
const (
	exitDone = iota
	exitFailed
	exitUsage
	exitRefused
	exitAsks
)

// Streams are a process's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

type commands struct {
	Dir  string `help:"The node's folder ($$KOLO_DIR)." placeholder:"DIR"`
	JSON bool   `help:"Print one JSON object."          name:"json"`

	Lend        lendCmd        `cmd:"" group:"desk" help:"Lend copies to a member or a department."`
	Return      returnCmd      `cmd:"" group:"desk" help:"Take copies in."`
	Renew       renewCmd       `cmd:"" group:"desk" help:"Renew loans."`
	Reserve     reserveCmd     `cmd:"" group:"desk" help:"Reserve a copy for a member or a department."`
	Cancel      cancelCmd      `cmd:"" group:"desk" help:"Cancel a reservation."`
	Search      searchCmd      `cmd:"" group:"desk" help:"Find copies in every department."`
	Look        lookCmd        `cmd:"" group:"desk" help:"Show where a copy is, and who has it."`
	Release     releaseCmd     `cmd:"" group:"desk" help:"End the hold-back of copies."`
	WriteOff    writeOffCmd    `cmd:"" group:"desk" help:"Write a loan off, with a charge."`
	CheckRead   checkReadCmd   `cmd:"" group:"desk" help:"Count reading-room uses with no member."`
	Note        noteCmd        `cmd:"" group:"desk" help:"Keep a note on a copy."`
	Issue       issueCmd       `cmd:"" group:"desk" help:"Add a serial's new issue."`
	Routing     routingCmd     `cmd:"" group:"desk" help:"Set and show a serial's routing list."`
	Tag         tagCmd         `cmd:"" group:"desk" help:"Show or check a copy's RFID tag."`
	Stop        stopCmd        `cmd:"" group:"desk" help:"Record where the bookmobile stands."`
	Member      memberCmd      `cmd:"" group:"members" help:"Enrol, find, edit and erase members."`
	Visit       visitCmd       `cmd:"" group:"members" help:"Count a visit."`
	Purge       purgeCmd       `cmd:"" group:"members" help:"Erase inactive members in every department."`
	Charge      chargeCmd      `cmd:"" group:"money" help:"Charge a price from the list."`
	Pay         payCmd         `cmd:"" group:"money" help:"Take a payment."`
	Waive       waiveCmd       `cmd:"" group:"money" help:"Forgive some of a debt."`
	Reverse     reverseCmd     `cmd:"" group:"money" help:"Undo a mistaken entry."`
	Account     accountCmd     `cmd:"" group:"money" help:"List a member's entries."`
	Prices      pricesCmd      `cmd:"" group:"money" help:"Show the price list."`
	Cash        cashCmd        `cmd:"" group:"money" help:"Add up a department's day."`
	PullList    pullListCmd    `cmd:"" group:"lists" help:"List reserved copies to fetch and to put back."`
	List        listCmd        `cmd:"" group:"lists" help:"List overdue, travelling or hosted copies."`
	Notices     noticesCmd     `cmd:"" group:"lists" help:"List, print and set up notices to members."`
	Statistics  statisticsCmd  `cmd:"" group:"lists" help:"Count what happened in a period."`
	History     historyCmd     `cmd:"" group:"lists" help:"List what has happened to a copy."`
	Daily       dailyCmd       `cmd:"" group:"lists" help:"Expire reservations and make notices, once a day."`
	Exceptions  exceptionsCmd  `cmd:"" group:"lists" help:"List and clear what happened against the rules."`
	Login       loginCmd       `cmd:"" group:"staff" help:"Sign in at a node, from any computer."`
	Logout      logoutCmd      `cmd:"" group:"staff" help:"End that sign-in."`
	Whoami      whoamiCmd      `cmd:"" group:"staff" help:"Show whose credential is in use, and what it may do."`
	Password    passwordCmd    `cmd:"" group:"staff" help:"Change your password."`
	Staff       staffCmd       `cmd:"" group:"staff" help:"Add and change accounts."`
	Audit       auditCmd       `cmd:"" group:"staff" help:"List who did what."`
	Department  departmentCmd  `cmd:"" group:"library" help:"Add and change departments, and act for a manual one."`
	Kiosk       kioskCmd       `cmd:"" group:"library" help:"Add and set up self-service kiosks."`
	Policy      policyCmd      `cmd:"" group:"library" help:"Set and show periods, limits and the calendar."`
	Import      importCmd      `cmd:"" group:"library" help:"Import copies, members, loans or students from a file."`
	Export      exportCmd      `cmd:"" group:"library" help:"Write the copies, members or open loans as CSV."`
	Copy        copyCmd        `cmd:"" group:"library" help:"Add, correct, relocate or withdraw one copy."`
	Demo        demoCmd        `cmd:"" group:"node" help:"Run a sample library on this machine."`
	Init        initCmd        `cmd:"" group:"node" help:"Found a library, with its first branch."`
	Join        joinCmd        `cmd:"" group:"node" help:"Prepare a department's node from a join token."`
	Serve       serveCmd       `cmd:"" group:"node" help:"Run a node."`
	Version     versionCmd     `cmd:"" group:"node" help:"Show which build of Kolo this is."`
	Completion  completionCmd  `cmd:"" group:"node" help:"Print a shell's completion script."`
	Complete    completeCmd    `cmd:"" hidden:""`
	Reference   referenceCmd   `cmd:"" hidden:""`
	Status      statusCmd      `cmd:"" group:"node" help:"Show whom the node reaches, and what is pending."`
	Sync        syncCmd        `cmd:"" group:"node" help:"Wait until the node is level with its peers."`
	Links       linksCmd       `cmd:"" group:"node" help:"Cut or restore the node's links."`
	Clock       clockCmd       `cmd:"" group:"node" help:"Show or accept the node's clock, or give today's date."`
	Backup      backupCmd      `cmd:"" group:"repair" help:"Write a backup while the node runs."`
	Restore     restoreCmd     `cmd:"" group:"repair" help:"Fill an empty folder from a backup."`
	Verify      verifyCmd      `cmd:"" group:"repair" help:"Check the node's files and records."`
	TakeCustody takeCustodyCmd `cmd:"" group:"repair" help:"Take copies by force from a department that is gone."`
	Recover     recoverCmd     `cmd:"" group:"repair" help:"Make this branch the ledger when most voters are lost."`
}

const description = `Kolo lends a library's copies across its departments.

To see it run:

    kolo demo

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 refused, 4 asks.`

// exitError ends a command whose result is already printed.
type exitError int

func (e exitError) Error() string { return fmt.Sprintf("exit code %d", int(e)) }

// usageError is a mistake in the command's arguments.
type usageError struct{ error }

// Run runs one command, and gives its exit code.
func Run(ctx context.Context, args []string, streams Streams) int {
	var all commands
	helped := false
	parser := kong.Must(&all, kong.Name("kolo"), kong.Description(description), kong.Writers(streams.Out, streams.Err),
		kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.ExplicitGroups([]kong.Group{
			{Key: "desk", Title: "At the desk:"}, {Key: "members", Title: "Members:"}, {Key: "staff", Title: "Staff:"},
			{Key: "money", Title: "Money:"}, {Key: "lists", Title: "Lists and notices:"},
			{Key: "library", Title: "Setting up the library:"},
			{Key: "node", Title: "Running a node:"}, {Key: "repair", Title: "Backup and repair:"},
		}))
	if len(args) == 0 || args[0] == "help" {
		args = append(slices.Clone(args[min(1, len(args)):]), "--help")
	}
	parsed, err := parser.Parse(flagsLast(parser.Model, args))
	s := &session{Streams: streams, ctx: ctx, dir: all.Dir, json: all.JSON || err != nil && slices.Contains(args, "--json")}
	switch {
	case helped:
		return exitDone
	case err != nil:
		command := "kolo"
		if failed, ok := errors.AsType[*kong.ParseError](err); ok && failed.Context.Selected() != nil {
			command = failed.Context.Selected().FullPath()
		}
		return s.fail(usageError{fmt.Errorf("%w: see `%s --help`", err, command)})
	}
	if parsed.Command() != "demo" {
		s.dir = cmp.Or(s.dir, os.Getenv("KOLO_DIR"))
	}
	if s.dir == "" && slices.Contains([]string{"init", "join", "serve", "restore", "recover"}, parsed.Selected().Name) {
		return s.fail(usageError{errors.New("name the node's folder with --dir DIR, or set KOLO_DIR")})
	}
	defer s.close()
	return s.fail(parsed.Run(s))
}

// flagsLast lets a flag stand between two copies: kong ends a list of
// arguments at the first flag.
func flagsLast(app *kong.Application, args []string) []string {
	takesValue := map[string]bool{}
	_ = kong.Visit(app, func(node kong.Visitable, next kong.Next) error { // the visitor never fails
		if flag, isFlag := node.(*kong.Flag); isFlag {
			takesValue["--"+flag.Name] = !flag.IsBool()
		}
		return next(nil)
	})
	var words, flags []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return args
		case takesValue[arg] && i+1 < len(args) && !strings.HasPrefix(args[i+1], "--"):
			i++
			flags = append(flags, arg+"="+args[i])
		case strings.HasPrefix(arg, "-") && arg != "-":
			flags = append(flags, arg)
		default:
			words = append(words, arg)
		}
	}
	return append(words, flags...)
}

// examples formats a command's long help.
func examples(about string, lines ...string) string {
	return strings.TrimSpace(about + "\n\nExamples:\n\n    " + strings.Join(lines, "\n    "))
}
