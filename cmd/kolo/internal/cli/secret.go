package cli

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// secret reads a password from the terminal without showing it, or else a line
// of standard input. No secret is ever an argument: others can see those.
func (s *session) secret(what string) (string, error) {
	if file, isFile := s.In.(*os.File); isFile && isTerminal(file) {
		printf(s.Err, "%s: ", what)
		defer printf(s.Err, "\n")
		typed, err := term.ReadPassword(int(file.Fd()))
		return string(typed), err
	}
	if s.lines == nil {
		s.lines = bufio.NewReader(io.LimitReader(s.In, 64<<10))
	}
	line, _ := s.lines.ReadString('\n') // a last line needs no end
	if line = strings.TrimRight(line, "\r\n"); line == "" {
		return "", usageError{errors.New(what + " is missing: type it on a terminal, or give it as a line of standard input")}
	}
	return line, nil
}

// newSecret reads a new password. At a terminal it has the user type it twice.
func (s *session) newSecret(what string) (string, error) {
	first, err := s.secret(what)
	if err != nil || !isTerminal(s.In) {
		return first, err
	}
	if second, err := s.secret("Once more"); err != nil || second != first {
		return "", cmp.Or(err, error(usageError{errors.New("the two differ: try again")}))
	}
	return first, nil
}

// readSmall reads a file that the user named, if they named one.
func readSmall(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	file, _, err := openInput(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, 1<<20))
	return strings.ToValidUTF8(string(content), "?"), err
}
