package cli

import (
	"bufio"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// askFlags are those of a command that may ask a question.
type askFlags struct {
	Confirm bool     `help:"Answer yes to every question." xor:"all"`
	Decline bool     `help:"Answer no to every question."  xor:"all"`
	Answer  []string `help:"Answer one question."          placeholder:"REASON=yes|no"`
}

// changeFlags are the flags of a command that changes something. They include askFlags, so that a
// script can answer any question that the command may ask.
type changeFlags struct {
	askFlags
	requestFlags
}

func isTerminal(stream any) bool {
	file, isFile := stream.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}

// converse makes a call, and repeats it with an answer each time that it asks a question. It stops when
// the call asks nothing, or asks something that neither the flags nor the user can answer.
func (f askFlags) converse(s *session, try func([]*kolov1.Answer) (*kolov1.Verdict, error)) error {
	var answers []*kolov1.Answer
	for _, given := range f.Answer {
		reason, answer, _ := strings.Cut(given, "=")
		if reason == "" || answer != "yes" && answer != "no" {
			return usageError{fmt.Errorf("--answer %q: write REASON=yes or REASON=no", given)}
		}
		answers = append(answers, &kolov1.Answer{Reason: reason, Yes: answer == "yes"})
	}
	keyboard := bufio.NewReader(s.In)
	for {
		verdict, err := try(answers)
		if err != nil || verdict.GetOutcome() != kolov1.Outcome_OUTCOME_ASKS {
			return err
		}
		reason := verdict.GetReason()
		if reason == string(circ.TodaysDate) {
			return nil // it takes no yes or no, and [session.intercept] has already asked for the date
		}
		yes, answered := f.Confirm, f.Confirm || f.Decline
		if !answered && isTerminal(s.In) {
			yes, answered = s.prompt(keyboard, verdict)
		}
		if !answered || slices.ContainsFunc(answers, func(a *kolov1.Answer) bool { return a.GetReason() == reason }) {
			return nil
		}
		answers = append(answers, &kolov1.Answer{Reason: reason, Yes: yes})
	}
}

// prompt asks the user a question. It accepts only a yes or a no, so that a stray scan cannot answer
// it.
func (s *session) prompt(keyboard *bufio.Reader, verdict *kolov1.Verdict) (yes, answered bool) {
	for _, question := range verdict.GetQuestions() {
		if question.GetReason() == verdict.GetReason() {
			printf(s.Err, "%s\n", question.GetMessage())
		}
	}
	for {
		printf(s.Err, "yes or no? ")
		line, read := s.readLine(keyboard)
		if yes, no := line == "y" || line == "yes", line == "n" || line == "no"; yes || no || !read {
			return yes, read
		}
	}
}

// readLine gives a line in lower case, unless the input or the command ends first.
func (s *session) readLine(keyboard *bufio.Reader) (line string, read bool) {
	typed := make(chan string, 1)
	go func() {
		defer close(typed)
		if line, err := keyboard.ReadString('\n'); err == nil {
			typed <- strings.ToLower(strings.TrimSpace(line))
		}
	}()
	select {
	case <-s.ctx.Done():
	case line, read = <-typed:
	}
	return line, read
}

// confirm asks a question that comes from the command line itself, and not from a node. It gives nil
// for a yes.
func (s *session) confirm(asking askFlags, reason, question string) error {
	var verdict *kolov1.Verdict
	var yes bool
	err := asking.converse(s, func(answers []*kolov1.Answer) (*kolov1.Verdict, error) {
		verdict = &kolov1.Verdict{
			Outcome: kolov1.Outcome_OUTCOME_ASKS, Reason: reason, Message: question, Questions: []*kolov1.Finding{{Reason: reason, Message: question}},
		}
		for _, answer := range answers {
			if answer.GetReason() == reason {
				verdict, yes = nil, answer.GetYes()
			}
		}
		return verdict, nil
	})
	switch {
	case err != nil:
		return err
	case verdict != nil:
		return s.finish(verdict, verdict, nil)
	case !yes:
		return s.refuse("declined", "Nothing was changed, because the answer was no.")
	}
	return nil
}
