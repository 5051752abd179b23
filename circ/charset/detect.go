package charset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ErrUnknown says that the bytes make words in none of the encodings that are detected.
var ErrUnknown = errors.New("the file is not UTF-8, and does not read as Windows-1250, Windows-1251 or CP852 either: " +
	"save it as UTF-8, or name its encoding with --encoding")

const (
	bufferBytes = 64 << 10
	// enoughWords settles the code page, and longestWord bounds what is kept of each.
	enoughWords = 2000
	longestWord = 64
	// hopeless is the oddness of the average word at which an encoding is not believed.
	hopeless = 3
)

// Choice is the encoding in which a file is read.
type Choice struct {
	Charset
	// Guessed says that the file is in a code page, which nothing in it names.
	Guessed bool
	// Warning is what a person should check, if anything.
	Warning string
}

// Choose reads a file through, since its only accent may be in the last row. A
// byte-order mark decides, then the encoding that was named, and then the bytes.
func Choose(file io.Reader, named Charset) (Choice, error) {
	text := bufio.NewReaderSize(file, bufferBytes)
	head, _ := text.Peek(512) // the survey meets any error again
	if marked := Marked(head); marked != (Charset{}) {
		return Choice{Charset: marked}, nil
	}
	if named == UTF8 {
		return Choice{Charset: named}, nil
	}
	var s survey
	switch err := s.read(text); {
	case err != nil:
		return Choice{}, err
	case named != Charset{} && s.sound:
		return Choice{Charset: named, Warning: fmt.Sprintf("the file was read as %s, as asked, but has text that looks like UTF-8: check its letters", named.Name)}, nil
	case named != Charset{}:
		return Choice{Charset: named}, nil
	case s.sound || len(s.words) == 0:
		// In a mixed file, any code page would spoil the UTF-8 without a sign.
		return Choice{Charset: UTF8}, nil
	}
	return s.codePage()
}

// survey gathers the evidence.
type survey struct {
	// sound says that some word can hardly be anything but UTF-8.
	sound bool
	// words are not UTF-8.
	words [][]byte
}

func endsWord(b byte) bool { return b < utf8.RuneSelf && (b|0x20 < 'a' || b|0x20 > 'z') }

func (s *survey) read(text *bufio.Reader) error {
	for !s.sound {
		chunk, err := text.Peek(bufferBytes)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil {
			s.note(chunk)
			break
		}
		end := len(chunk)
		for end > 0 && !endsWord(chunk[end-1]) {
			end--
		}
		if end == 0 {
			end = len(chunk)
		}
		s.note(chunk[:end])
		_, _ = text.Discard(end) // it is buffered
	}
	return nil
}

func (s *survey) note(chunk []byte) {
	for at := 0; at < len(chunk); at++ {
		if chunk[at] < utf8.RuneSelf {
			continue
		}
		start := at
		for start > 0 && !endsWord(chunk[start-1]) {
			start--
		}
		for at < len(chunk) && !endsWord(chunk[at]) {
			at++
		}
		switch word := chunk[start:at]; {
		case utf8.Valid(word):
			s.sound = s.sound || isSurelyUTF8(word)
		case len(s.words) < enoughWords:
			s.words = append(s.words, bytes.Clone(word[:min(len(word), longestWord)]))
		}
	}
}

// isSurelyUTF8 leaves out the short words of a code page that are valid UTF-8 by chance.
func isSurelyUTF8(word []byte) bool {
	var plain, accented, other int
	for _, r := range string(word) {
		switch {
		case r < utf8.RuneSelf:
			plain++
		case r >= 'À' && r <= 'ž', r >= '–' && r <= '€':
			accented++
		default:
			other++
		}
	}
	return plain > 0 && accented > 0 || plain == 0 && other > 2
}

func (s *survey) codePage() (Choice, error) {
	scores := make([]int, len(codePages))
	for i, page := range codePages {
		for _, word := range s.words {
			scores[i] += oddness([]rune(page.Decode(word)))
		}
	}
	least := slices.Min(scores)
	if least > hopeless*len(s.words) {
		return Choice{}, ErrUnknown
	}
	page := codePages[slices.Index(scores, least)]
	var examples []string
	for _, word := range s.words {
		if example := fmt.Sprintf("%q", page.Decode(word)); len(examples) < 3 && !slices.Contains(examples, example) {
			examples = append(examples, example)
		}
	}
	return Choice{page, true, fmt.Sprintf("the file is not UTF-8, and was read as %s, which gives %s: if that is wrong, name its encoding with --encoding",
		page.Name, strings.Join(examples, ", "))}, nil
}

// oddness counts what no writer would put in a word. It favours no language,
// but for the few letters by which CP852 passes for Windows-1250.
func oddness(word []rune) (score int) {
	at := func(i int) rune {
		if i < 0 || i >= len(word) {
			return ' '
		}
		return word[i]
	}
	isAccented := func(r rune) bool { return r >= utf8.RuneSelf && unicode.Is(unicode.Latin, r) }
	for i, r := range word {
		before, after := at(i-1), at(i+1)
		isLetter := unicode.IsUpper(r) || unicode.IsLower(r)
		switch {
		case r < utf8.RuneSelf && before < utf8.RuneSelf, strings.ContainsRune("\u00a0’–—…´", r):
		case !isLetter && strings.ContainsRune("„“”‘‚«»°§€·•©®×", r):
			if unicode.IsLetter(after) && (unicode.IsLetter(before) || strings.ContainsRune("§©®", r)) {
				score += 2
			}
		case !isLetter:
			score += 4
		case unicode.IsLetter(before) && unicode.Is(unicode.Cyrillic, r) != unicode.Is(unicode.Cyrillic, before):
			score += 3
		case unicode.IsUpper(r) && unicode.IsLower(before), unicode.IsLower(r) && unicode.IsUpper(before) && unicode.IsUpper(at(i-2)):
			score += 2
		case isAccented(r) && isAccented(before) && (isAccented(at(i-2)) || len(word) == 2):
			score += 2
		case strings.ContainsRune("źŃŕ", r), r == 'ç' && !strings.ContainsRune("aou", after):
			score++
		}
	}
	return score
}
