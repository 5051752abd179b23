package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/kolo-circ/kolo/internal/version"
)

// referenceCmd writes all the commands' help as one page, for tools/generate and tools/release.
type referenceCmd struct {
	Format string `arg:"" enum:"markdown,man"`
}

// topic is one command's help.
type topic struct {
	group, name, usage, summary, about string
	examples                           []string
	// options are the arguments and the flags, each as it is typed and what it does.
	options [][2]string
}

func (c *referenceCmd) Run(s *session, parsed *kong.Context) error {
	var topics []topic
	for _, command := range parsed.Model.Leaves(skipHidden) {
		topics = append(topics, topicOf(command))
	}
	if c.Format == "man" {
		writeManPage(s.Out, topicOf(parsed.Model.Node), topics)
	} else {
		writeMarkdown(s.Out, topicOf(parsed.Model.Node), topics)
	}
	return nil
}

func topicOf(command *kong.Node) topic {
	about, lines, _ := strings.Cut(command.Detail, "Examples:")
	t := topic{name: command.FullPath(), usage: "kolo " + command.Summary(), summary: command.Help, about: strings.TrimSpace(about)}
	if group := command.ClosestGroup(); group != nil {
		t.group = strings.TrimSuffix(group.Title, ":")
	}
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		t.examples = append(t.examples, strings.TrimSpace(line))
	}
	for _, argument := range command.Positional {
		t.options = append(t.options, [2]string{argument.Summary(), argument.Help})
	}
	for _, flag := range command.Flags {
		if !flag.Hidden {
			typed := strings.TrimSpace(flag.String())
			t.options = append(t.options, [2]string{typed, flag.Help + ifSo(flag.Required, " Required.") + when(flag.Default, " Default: %s.", flag.Default)})
		}
	}
	return t
}

func writeMarkdown(to io.Writer, all topic, topics []topic) {
	cell := strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace
	table := func(t topic) {
		printf(to, "%s", ifSo(len(t.options) > 0, "\n| Argument or flag | Meaning |\n|---|---|\n"))
		for _, option := range t.options {
			printf(to, "| `%s` | %s |\n", strings.ReplaceAll(option[0], "|", `\|`), cell(option[1]))
		}
	}
	printf(to, "<!-- Written by tools/generate from the commands' help. Do not edit. -->\n\n# Command-line reference\n\n"+
		"[The conventions](../api.md#the-command-line) cover questions, JSON and exit codes. Every command takes these flags:\n")
	table(all)
	group := ""
	for _, t := range topics {
		printf(to, "%s", ifSo(t.group != group, "\n## "+t.group+"\n"))
		group = t.group
		printf(to, "\n### %s\n\n%s\n\n`%s`\n", t.name, cell(strings.TrimSpace(t.summary+" "+t.about)), t.usage)
		table(t)
		printf(to, "\n```sh\n%s\n```\n", strings.Join(t.examples, "\n"))
	}
}

func writeManPage(to io.Writer, all topic, topics []topic) {
	// In roff, a line that starts with a dot or a quote is a command. A leading \& keeps it text.
	text := func(plain string) string {
		return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "\n\n", "\n.PP\n\\&", "\n", "\n\\&").Replace(plain)
	}
	options := func(t topic) {
		for _, option := range t.options {
			printf(to, ".TP\n\\fB%s\\fR\n%s\n", text(option[0]), text(option[1]))
		}
	}
	printf(to, ".TH KOLO 1 \"\" %q\n.nh\n.ad l\n.SH NAME\nkolo \\- a circulation system for a library with many departments\n"+
		".SH SYNOPSIS\n\\fBkolo\\fR \\fIcommand\\fR [\\fIflags\\fR]\n.SH DESCRIPTION\n%s\n.SH OPTIONS\n",
		fmt.Sprint("Kolo ", version.This().Version), text(all.summary))
	options(all)
	group := ""
	for _, t := range topics {
		printf(to, "%s", ifSo(t.group != group, ".SH "+strings.ToUpper(cmp.Or(t.group, "Others"))+"\n"))
		group = t.group
		printf(to, ".SS %s\n%s\n", text(t.usage), text(strings.TrimSpace(t.summary+" "+t.about)))
		options(t)
		printf(to, ".PP\n.EX\n%s\n.EE\n", text(strings.Join(t.examples, "\n")))
	}
}
