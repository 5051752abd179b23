package policyfile

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ/charset"
)

// Limits on a policy file.
const (
	MaxSize  = 256 << 10
	maxDepth = 16
	maxKeys  = 5000
)

var plainSpace = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ")

// Decode gives a file as UTF-8 with plain spaces and line ends, and says how it was encoded.
func Decode(document []byte, named charset.Charset) ([]byte, charset.Choice, *Fault) {
	if len(document) > MaxSize {
		return nil, charset.Choice{}, &Fault{Problem: fmt.Sprintf("the file is over %d KiB: check that it is the policy", MaxSize>>10)}
	}
	choice, err := charset.Choose(bytes.NewReader(document), named)
	if err == nil {
		document, err = io.ReadAll(choice.Reader(bytes.NewReader(document)))
	}
	if err != nil {
		return nil, choice, &Fault{Problem: err.Error()}
	}
	text := plainSpace.Replace(string(document))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			return nil, choice, &Fault{Line: i + 1, Problem: "it is not UTF-8, as the rest of the file is: type its letters again, and save it as UTF-8"}
		}
	}
	return []byte(text), choice, nil
}

// quoted matches the strings and comments, whose brackets and points are only text.
var quoted = regexp.MustCompile(`(?s)"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*`)

// checkShape refuses a document that nests too deeply or has too many keys, on which the TOML parser
// would take more than linear time or memory.
func checkShape(document []byte) *Fault {
	bare := quoted.ReplaceAllFunc(document, func(text []byte) []byte { return bytes.Repeat([]byte("\n"), bytes.Count(text, []byte("\n"))) })
	line, depth, dots, keys := 1, 0, 0, 0
	for _, b := range bare {
		switch b {
		case '\n':
			line, dots = line+1, 0
		case '[', '{':
			depth, keys = depth+1, keys+1
		case ']', '}':
			depth = max(depth-1, 0)
		case '.':
			dots++
		case ',':
			dots = 0
		case '=':
			keys++
		}
		if depth+dots > maxDepth {
			return &Fault{Line: line, Problem: fmt.Sprintf("it nests more than %d deep: check that the file is the policy", maxDepth)}
		}
		if keys > maxKeys {
			return &Fault{Line: line, Problem: fmt.Sprintf("the file has over %d keys: check that it is the policy", maxKeys)}
		}
	}
	return nil
}

var unquoted = regexp.MustCompile(`^[\w.-]+\s*=\s*\[?\s*(?:[„“”‘’«»]|\d+[,./dm]|\*\d|\pL)`)

// explain describes a line that the parser refused, and says how to correct the usual mistakes.
func explain(line []byte, problem string) string {
	switch {
	case unquoted.Match(line) && !strings.Contains(problem, "already"):
		problem = `put the value in straight quotes, as in "0,10" or "21d"; true and false have none, and are in lower case`
	case bytes.HasPrefix(line, []byte("```")):
		problem = "remove the code fence"
	}
	return fmt.Sprintf("%.80q is not TOML: %s", line, problem)
}
