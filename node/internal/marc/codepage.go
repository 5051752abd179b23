package marc

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ/charset"
)

// fit counts the letters that the record's own encoding makes of its high bytes, and
// those that it fails to: a code page read as MARC-8 puts accents on anything.
func (r *Record) fit() (letters, misfits int) {
	// No code page has escapes, or begins a subfield with the mark of words that sorting skips.
	skips := bytes.IndexByte(r.raw, 0x88)
	if bytes.IndexByte(r.raw, escape) >= 0 || skips > 2 && r.raw[skips-2] == subfieldMark && bytes.IndexByte(r.raw, 0x89) > skips {
		return fewLetters, 0
	}
	for _, field := range r.fields {
		if isASCII(field.data) {
			continue
		}
		sets := newSwitcher(r.sets)
		for part := range bytes.SplitSeq(field.data, []byte{subfieldMark}) {
			before := ' '
			for _, c := range tidy(sets.decode(append(slices.Clip(part[min(1, len(part)):]), ' '))) {
				loose := c >= 0x300 && c <= 0x30C || c == 0x327 || c == 0x328 || c == 0x315
				switch {
				case c < utf8.RuneSelf:
				case c == utf8.RuneError:
					misfits += 2 // a sound file has a loose mark now and then, but no such byte
				case loose, unicode.IsUpper(c) && unicode.IsLower(before):
					misfits++
				default:
					letters++
				}
				before = c
			}
		}
	}
	return letters, misfits
}

// So many records, or bytes of their text, tell a code page from MARC's own encodings.
const (
	sampleRecords = 500
	sampleBytes   = 1 << 20
	// fewLetters may all fit either by chance.
	fewLetters = 30
)

// evidence is what a sample of records says of their encoding.
type evidence struct {
	letters, misfits int
	// text has the subfields as bytes.
	text bytes.Buffer
	// While the letters are few, words has those with accents as the records' own encoding reads them.
	encoding string
	words    []string
}

func (e *evidence) add(r *Record) {
	r.readAs(Encoding{})
	for _, field := range r.fields {
		decode := r.decoder()
		for _, part := range bytes.Split(field.data, []byte{subfieldMark})[1:] {
			part = part[min(1, len(part)):]
			e.text.Write(append(append(e.text.AvailableBuffer(), part...), '\n'))
			if e.letters < fewLetters {
				e.words = append(e.words, slices.DeleteFunc(strings.Fields(decode(part)), func(word string) bool { return isASCII([]byte(word)) })...)
			}
		}
	}
	letters, misfits := r.fit()
	e.letters, e.misfits, e.encoding = e.letters+letters, e.misfits+misfits, r.Encoding
}

// isLocal reports text whose accents are all č, ć, đ, š and ž in Windows-1250, and
// not just the ä, ö, ü and ç that MARC-8 makes of the same bytes.
func (e *evidence) isLocal() bool {
	const local = "\xe8\xe6\xf0\x9a\x9e\xc8\xc6\xd0\x8a\x8e"
	return !slices.ContainsFunc(e.text.Bytes(), func(b byte) bool { return b >= utf8.RuneSelf && strings.IndexByte(local, b) < 0 }) &&
		strings.ContainsFunc(strings.Join(e.words, ""), func(r rune) bool { return r >= utf8.RuneSelf && !strings.ContainsRune("äöüç", unicode.ToLower(r)) })
}

// detectCodePage gives a Choice with no Charset unless the records that follow are in one.
func detectCodePage(records *isoReader) charset.Choice {
	var e evidence
	for seen := 0; seen < sampleRecords && e.text.Len() < sampleBytes; seen++ {
		if r, err := records.next(); err == nil && !looksUTF8(r.raw) {
			e.add(r)
		} else if err != nil && !isDamage(err) {
			break // the reader proper reports it
		}
	}
	switch fits := e.misfits == 0 || e.misfits == 1 && e.letters > 0 || 3*e.misfits < e.letters; {
	case fits && (e.letters >= fewLetters || len(e.words) == 0):
		return charset.Choice{}
	case fits && !e.isLocal():
		examples := slices.Compact(e.words)
		return charset.Choice{Warning: fmt.Sprintf("the file has too few accents to be sure of its encoding, and was read as %s, which gives %.40q: "+
			"if that is wrong, name its encoding with --encoding", e.encoding, examples[:min(len(examples), 3)])}
	}
	choice, err := charset.Choose(&e.text, charset.Charset{})
	if err != nil || !choice.Guessed {
		return charset.Choice{Warning: fmt.Sprintf("many of the letters make no sense in %s or %s: check them, and name the encoding with --encoding", marc8Name, iso5426Name)}
	}
	return choice
}
