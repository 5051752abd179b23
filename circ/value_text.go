package circ

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The most characters in a number, in a name or code, and in longer text.
const (
	maxNumber = 64
	MaxName   = 200
	MaxText   = 2000
)

// TrimNumber drops the spaces and line ends that scanners put around a number.
func TrimNumber(scan string) string {
	return norm.NFC.String(strings.TrimFunc(scan, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff'
	}))
}

// ParseNumber checks the number of a copy or a card. Leading zeros count.
func ParseNumber(text string) (string, error) {
	number := TrimNumber(text)
	switch {
	case number == "":
		return "", errors.New("the number is empty: give one")
	case utf8.RuneCountInString(number) > maxNumber:
		return "", fmt.Errorf("the number is longer than %d characters: check that it is a number", maxNumber)
	case !utf8.ValidString(number) || strings.ContainsFunc(number, unicode.IsControl):
		return "", fmt.Errorf("%q has a control character or a line break in it: type it again", number)
	}
	return number, nil
}

// ParseText makes one line of composed text, and checks its length.
func ParseText(text string, most int) (string, error) {
	line := strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n")))
	line = norm.NFC.String(line)
	if length := utf8.RuneCountInString(line); length > most {
		return "", fmt.Errorf("the text has %d characters: shorten it to %d", length, most)
	}
	return line, nil
}
