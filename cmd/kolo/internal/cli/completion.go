package cli

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// The scripts ask the binary, so they never go out of date. Where it offers
// nothing, the shell offers files.
var completionScripts = map[string]string{
	"bash": `_kolo() {
  mapfile -t COMPREPLY < <("$1" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _kolo kolo
`,
	"zsh": `#compdef kolo
_kolo() {
  local -a offers
  offers=(${(f)"$($words[1] complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#offers )); then compadd -a offers; else _files; fi
}
if [[ $funcstack[1] == _kolo ]]; then _kolo "$@"; else compdef _kolo kolo; fi
`,
	"fish": `function __kolo_offers
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    kolo complete -- $words[2..-1] "$current" 2>/dev/null | string match -r '.+'
end
complete -c kolo -f -n '__kolo_offers >/dev/null' -a '(__kolo_offers)'
`,
}

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (*completionCmd) Help() string {
	return examples("The Debian package installs all three. Otherwise, put one of these lines in the shell's start-up file.",
		"source <(kolo completion bash)", "source <(kolo completion zsh)", "kolo completion fish | source")
}

func (c *completionCmd) Run(s *session) error {
	return s.report(object{{"script", completionScripts[c.Shell]}}, "%s", completionScripts[c.Shell])
}

// completeCmd is what the scripts call. The last word is the one being typed.
type completeCmd struct {
	Words []string `arg:"" optional:""`
}

func (c *completeCmd) Run(s *session, parsed *kong.Context) error {
	if len(c.Words) == 0 {
		return nil
	}
	before, typed := c.Words[:len(c.Words)-1], c.Words[len(c.Words)-1]
	for _, offer := range offers(parsed.Model.Node, before, strings.HasPrefix(typed, "-")) {
		if offer != "" && strings.HasPrefix(offer, typed) {
			printf(s.Out, "%s\n", offer)
		}
	}
	return nil
}

// skipHidden tells kong to leave hidden flags and commands out of a list.
const skipHidden = true

// offers lists what may follow some words: flags, commands, or an argument's choices.
func offers(at *kong.Node, before []string, flags bool) (words []string) {
	var awaited *kong.Flag
	arguments := 0
	for _, word := range before {
		command := slices.IndexFunc(at.Children, func(child *kong.Node) bool { return child.Name == word })
		switch {
		case word == "=": // bash splits --flag=value into three words
		case awaited != nil:
			awaited = nil
		case strings.HasPrefix(word, "-"):
			for _, flag := range slices.Concat(at.AllFlags(skipHidden)...) {
				if "--"+flag.Name == word && !flag.IsBool() {
					awaited = flag
				}
			}
		case command >= 0:
			at = at.Children[command]
		default:
			arguments++
		}
	}
	switch {
	case awaited != nil:
		return awaited.EnumSlice()
	case flags:
		for _, flag := range slices.Concat(at.AllFlags(skipHidden)...) {
			words = append(words, "--"+flag.Name)
		}
	case arguments < len(at.Positional):
		return at.Positional[arguments].EnumSlice()
	case arguments == 0:
		for _, child := range at.Children {
			if !child.Hidden {
				words = append(words, child.Name)
			}
		}
	}
	return words
}
