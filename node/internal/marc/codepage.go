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

// fit tests whether the record is really in MARC's own encoding. It counts the non-ASCII characters
// that decode as sensible letters, and those that do not. Text in a code page gives many misfits, since
// MARC-8 reads its letters as accents on the wrong characters.
func (r *Record) fit() (letters, misfits int) {
	// An escape, or a subfield that begins with the marks around words that sorting skips, occurs in no
	// code page.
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

// How many records, or bytes of their text, are sampled to tell a code page from MARC's own encodings.
const (
	sampleRecords = 500
	sampleBytes   = 1 << 20
	// fewLetters is the number of accented letters below which text may fit either encoding by chance.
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

// isLocal reports that the sample is probably Windows-1250. Its only non-ASCII bytes are that code
// page's č, ć, đ, š and ž, and read as MARC-8 they give something other than the plausible ä, ö, ü and
// ç.
func (e *evidence) isLocal() bool {
	const local = "\xe8\xe6\xf0\x9a\x9e\xc8\xc6\xd0\x8a\x8e"
	return !slices.ContainsFunc(e.text.Bytes(), func(b byte) bool { return b >= utf8.RuneSelf && strings.IndexByte(local, b) < 0 }) &&
		strings.ContainsFunc(strings.Join(e.words, ""), func(r rune) bool { return r >= utf8.RuneSelf && !strings.ContainsRune("äöüç", unicode.ToLower(r)) })
}

// detectCodePage samples the records that follow, to see whether they are in a code page and not in
// MARC's own encodings. If they are not, the Choice has no Charset.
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
