package marc

import (
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/kolo-circ/kolo/circ/charset"
)

// Form is how a file holds its records.
type Form uint8

// The forms.
const (
	NotMARC Form = iota
	ISO2709
	XML
)

const headBytes = 64 << 10

func whole(file io.ReaderAt) io.Reader { return io.NewSectionReader(file, 0, math.MaxInt64) }

// Detect tells the form from a file's first bytes.
func Detect(file io.ReaderAt) Form {
	head := make([]byte, headBytes)
	n, _ := file.ReadAt(head, 0) // a short file is no error here
	head = head[:n]
	if isISO2709(head) {
		return ISO2709
	}
	if marked := charset.Marked(head); marked != (charset.Charset{}) {
		head = []byte(marked.Decode(head))
	}
	if bytes.HasPrefix(bytes.TrimLeft(head, filler+"\t"), []byte("<")) {
		return XML
	}
	return NotMARC
}

// Reader reads a file's records.
type Reader struct {
	// Choice is the encoding of XML, or the code page that ISO 2709 has turned out to be in.
	charset.Choice
	xml     *xmlReader
	iso     *isoReader
	file    io.ReaderAt
	named   Encoding
	sampled bool
}

// NewReader reads a file of either form from its start.
func NewReader(file io.ReaderAt, named Encoding) (*Reader, error) {
	r := &Reader{file: file, named: named}
	if Detect(file) != XML {
		r.iso = newISOReader(whole(file))
		return r, nil
	}
	var err error
	if r.Choice, err = xmlEncoding(file, named.Charset); err == nil {
		r.xml = newXMLReader(r.Reader(whole(file)))
	}
	return r, err
}

func isDamage(err error) bool {
	_, damaged := errors.AsType[*DamageError](err)
	return damaged
}

// Next gives the next record, a [DamageError], or io.EOF. The record is good
// until the next call.
func (r *Reader) Next() (*Record, error) {
	if r.xml != nil {
		record, err := r.xml.next()
		if err == nil {
			record.Encoding = r.Name
		}
		return record, err
	}
	start := r.iso.offset
	record, err := r.iso.next()
	switch {
	case err != nil:
	case r.named != Encoding{}:
		record.readAs(r.named)
	case isASCII(record.raw):
		// Escapes, or UNIMARC's field 100, can make even these bytes Cyrillic.
		if switches := bytes.IndexByte(record.raw, escape) >= 0; switches || record.IsUNIMARC() {
			record.readAs(Encoding{})
			if !switches && record.Encoding == iso5426Name {
				record.Encoding = ""
			}
		}
	case looksUTF8(record.raw):
		record.readAs(Encoding{Charset: charset.UTF8})
	default:
		if !r.sampled {
			r.Choice, r.sampled = detectCodePage(newISOReader(io.NewSectionReader(r.file, start, 2*MaxRecord))), true
		}
		record.readAs(Encoding{Charset: r.Charset})
	}
	return record, err
}
