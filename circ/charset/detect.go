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
	// enoughWords is how many words are sampled to choose a code page, and longestWord is how many bytes
	// of each are kept.
	enoughWords = 2000
	longestWord = 64
	// hopeless is the average oddness of a word above which a code page is rejected.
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

// Choose finds a file's encoding. A byte-order mark decides first, then the encoding that the user
// named, and then the text itself. Choose may read the whole file, since its only accented letter may
// be in the last row.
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
		// A file that is partly UTF-8 is read as UTF-8, where bad bytes are noticed. A code page would garble
		// its UTF-8 text silently.
		return Choice{Charset: UTF8}, nil
	}
	return s.codePage()
}

// survey collects a file's words that are not plain ASCII, from which its encoding is guessed.
type survey struct {
	// sound says that some word can hardly be anything but UTF-8.
	sound bool
	// words is a sample of the words that are not valid UTF-8.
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

// isSurelyUTF8 reports that a word which is valid UTF-8 is very unlikely to be so by chance, as a short
// word in a code page can be.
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

// oddness scores how unlikely a word is, such as by a symbol or a capital in its middle. The right code
// page gives the lowest scores. No language is favoured, except that a few rare letters count against a
// word because CP852 text yields them when it is read as Windows-1250.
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
