package marc

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/kolo-circ/kolo/circ/charset"
	"github.com/kolo-circ/kolo/node/internal/xmlscan"
)

// UnreadableError says that no more of a file can be read.
type UnreadableError struct{ Problem string }

func (e *UnreadableError) Error() string { return e.Problem }

var (
	declaration = regexp.MustCompile(`^\s*<\?xml[^>\n]*\?>`)
	declared    = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)`)
)

// xmlEncoding finds an XML file's encoding. It follows the XML declaration unless the bytes are UTF-8,
// because editors convert a file and leave the old declaration in it.
func xmlEncoding(file io.ReaderAt, named charset.Charset) (charset.Choice, error) {
	choice, err := charset.Choose(whole(file), named)
	if !choice.Guessed && !errors.Is(err, charset.ErrUnknown) {
		return choice, err
	}
	head := make([]byte, 256)
	n, _ := file.ReadAt(head, 0) // it has been read once
	if name := declared.FindSubmatch(head[:n]); name != nil {
		if c, err := charset.Parse(string(name[1])); err == nil && !strings.HasPrefix(c.Name, "UTF") {
			return charset.Choice{Charset: c}, nil
		}
	}
	if err != nil {
		return choice, &UnreadableError{err.Error()}
	}
	return choice, nil
}

var errLongToken = errors.New("token too long")

// xmlBytes feeds the parser. It counts lines, bounds a token, and blanks the
// control characters that exports leave in and XML forbids.
type xmlBytes struct {
	*bufio.Reader
	line, left int
}

func (x *xmlBytes) ReadByte() (byte, error) {
	x.left--
	if x.left < 0 {
		return 0, errLongToken
	}
	b, err := x.Reader.ReadByte()
	if b == '\n' {
		x.line++
	} else if b < ' ' && b != '\r' {
		b = ' '
	}
	return b, err
}

// xmlReader reads MARCXML. It matches elements by their local names, so any namespace prefix and any
// enclosing document will do.
type xmlReader struct {
	from   *xmlBytes
	tokens *xml.Decoder
	open   []string
	// record is being read: it began at a depth, and has a size so far.
	record      *Record
	depth, size int
	// text takes the character data of the present element.
	text *[]byte
	// skipping passes over the rest of a damaged record.
	skipping, found, ended bool
}

func newXMLReader(text io.Reader) *xmlReader {
	r := &xmlReader{from: &xmlBytes{Reader: bufio.NewReaderSize(text, headBytes), line: 1}}
	// The parser refuses any version but 1.0.
	head, _ := r.from.Peek(256) // the next read meets any error again
	if found := declaration.Find(head); bytes.IndexByte(found, '\n') < 0 {
		_, _ = r.from.Discard(len(found)) // it is buffered
	}
	r.restart()
	return r
}

func (r *xmlReader) restart() {
	r.tokens = xml.NewDecoder(r.from)
	r.tokens.Entity = xml.HTMLEntity
	r.tokens.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
}

func (r *xmlReader) next() (*Record, error) {
	for !r.ended {
		r.from.left = MaxRecord
		token, err := r.tokens.RawToken()
		problem := ""
		switch token := token.(type) {
		case xml.StartElement:
			problem = r.start(token)
		case xml.CharData:
			if r.text != nil {
				*r.text, r.size = append(*r.text, token...), r.size+len(token)
			}
		case xml.EndElement:
			var whole *Record
			if whole, problem = r.end(token.Name.Local); whole != nil {
				return whole, nil
			}
		}
		syntax, malformed := errors.AsType[*xml.SyntaxError](err)
		switch {
		case len(r.open) > xmlscan.MaxDepth:
			return nil, r.giveUp("line %d: the XML nests more than %d deep: check that it is MARCXML", r.from.line, xmlscan.MaxDepth)
		case errors.Is(err, errLongToken):
			return nil, r.giveUp("line %d: a tag or a text %s: check that it is MARCXML", r.from.line, tooLarge)
		case errors.Is(err, io.EOF) && !r.found:
			return nil, r.giveUp("the file is XML or HTML, and has no MARC record: export it as MARCXML, ISO 2709, CSV or xlsx")
		case errors.Is(err, io.EOF):
			r.ended = true
			if len(r.open) > 0 {
				problem = "is cut short"
			}
		case malformed:
			r.restart()
			problem = fmt.Sprintf("is not sound XML (%.100s)", syntax.Msg)
		case err != nil && strings.HasPrefix(err.Error(), "xml: "):
			return nil, r.giveUp("line %d: %.200v: export the file again", r.from.line, err)
		case err != nil:
			return nil, err
		case r.size > MaxRecord:
			problem = tooLarge
		}
		if problem != "" && !r.skipping {
			return nil, r.damage(problem)
		}
	}
	return nil, io.EOF
}

func (r *xmlReader) giveUp(format string, args ...any) error {
	r.ended = true
	return &UnreadableError{fmt.Sprintf(format, args...)}
}

// damage drops the record that is being read, so that the next can be.
func (r *xmlReader) damage(problem string) error {
	if r.record != nil {
		r.open = r.open[:min(r.depth, len(r.open))]
	}
	r.record, r.text, r.size, r.skipping = nil, nil, 0, true
	return &DamageError{fmt.Sprintf("line %d", r.from.line), problem}
}

func (r *xmlReader) start(e xml.StartElement) (problem string) {
	name := e.Name.Local
	if name == "record" && r.record != nil && len(r.record.fields) > 0 {
		return "has no end, so the one that begins here was left out too"
	} else if name == "record" {
		// If a record is already open but has no fields, it was only a wrapper's element of the same name,
		// and this one replaces it.
		r.record, r.text, r.depth, r.size, r.skipping = &Record{}, nil, len(r.open), 0, false
	}
	if r.skipping {
		return ""
	}
	r.open = append(r.open, name)
	if r.record == nil {
		return ""
	}
	fields := &r.record.fields
	switch name {
	case "leader":
		r.text = &r.record.leader
	case "controlfield":
		*fields, r.size = append(*fields, rawField{tag: xmlscan.Attribute(e, "tag")}), r.size+entryLength+len(xmlscan.Attribute(e, "tag"))
		r.text = &(*fields)[len(*fields)-1].data
	case "datafield":
		indicators := []byte{(xmlscan.Attribute(e, "ind1") + " ")[0], ' '}
		*fields, r.size, r.text = append(*fields, rawField{xmlscan.Attribute(e, "tag"), indicators}), r.size+entryLength+len(xmlscan.Attribute(e, "tag")), nil
	case "subfield":
		if len(*fields) > 0 {
			r.text, r.size = &(*fields)[len(*fields)-1].data, r.size+2
			*r.text = append(*r.text, subfieldMark, (xmlscan.Attribute(e, "code") + " ")[0])
		}
	}
	r.found = r.found || len(*fields) > 0
	return ""
}

// end gives the record that the element completes, if any.
func (r *xmlReader) end(name string) (_ *Record, problem string) {
	last := len(r.open) - 1
	switch {
	case r.skipping && (last < 0 || r.open[last] != name):
		return nil, ""
	case last < 0 || r.open[last] != name:
		return nil, fmt.Sprintf("is not sound XML (</%.40s> closes no such element)", name)
	}
	r.open = r.open[:last]
	record := r.record
	switch name {
	case "leader", "controlfield", "subfield":
		r.text = nil
	case "record":
		r.record, r.text = nil, nil
		if record != nil && len(record.fields) > 0 {
			record.leader = fmt.Appendf(nil, "%-*s", leaderLength, record.leader)
			return record, ""
		}
	}
	return nil, ""
}
