// Package marc reads bibliographic records in ISO 2709 and MARCXML, and finds
// the copies in them.
package marc

import (
	"bytes"
	"strings"

	"github.com/kolo-circ/kolo/circ/charset"
)

// Record is one record. Its fields are decoded only when asked for.
type Record struct {
	leader []byte
	fields []rawField
	// raw is all of an ISO 2709 record.
	raw []byte
	// Its text is in a charset, or else in sets that escapes switch between.
	charset charset.Charset
	sets    [4]*graphicSet
	// Encoding names how the text is read. It is empty for plain ASCII.
	Encoding string
	// Repaired says that the directory was wrong, and the fields were found by
	// their terminators.
	Repaired bool
}

type rawField struct {
	tag  string
	data []byte
}

// Field is a data field.
type Field struct {
	// Indicator is the first of the two.
	Indicator byte
	Subfields []Subfield
}

// Subfield is a code and its text, composed (NFC) and trimmed.
type Subfield struct {
	Code  byte
	Value string
}

// Get gives the first subfield with a code that has any text, or nothing.
func (f Field) Get(code byte) string {
	for _, s := range f.Subfields {
		if s.Code == code && s.Value != "" {
			return s.Value
		}
	}
	return ""
}

// First gives the text of the first of some codes that has any.
func (f Field) First(codes string) string {
	for i := range len(codes) {
		if value := f.Get(codes[i]); value != "" {
			return value
		}
	}
	return ""
}

// Join gives the subfields with any of some codes, in the record's order.
func (f Field) Join(codes, separator string) string {
	var values []string
	for _, s := range f.Subfields {
		if strings.IndexByte(codes, s.Code) >= 0 && s.Value != "" {
			values = append(values, s.Value)
		}
	}
	return strings.Join(values, separator)
}

// Fields gives every field with a tag.
func (r *Record) Fields(tag string) (fields []Field) {
	for _, raw := range r.fields {
		if raw.tag != tag {
			continue
		}
		var field Field
		if len(raw.data) > 0 {
			field.Indicator = raw.data[0]
		}
		decode := r.decoder()
		for _, part := range bytes.Split(raw.data, []byte{subfieldMark})[1:] {
			if len(part) > 0 {
				field.Subfields = append(field.Subfields, Subfield{part[0], decode(part[1:])})
			}
		}
		fields = append(fields, field)
	}
	return fields
}

// Field gives the first field with any of some tags, trying them in order.
func (r *Record) Field(tags ...string) Field {
	for _, tag := range tags {
		if fields := r.Fields(tag); len(fields) > 0 {
			return fields[0]
		}
	}
	return Field{}
}

// Control gives a control field's text. COMARC's 001 has subfields, and is none.
func (r *Record) Control(tag string) string {
	for _, raw := range r.fields {
		if raw.tag == tag && bytes.IndexByte(raw.data, subfieldMark) < 0 {
			return r.decoder()(raw.data)
		}
	}
	return ""
}

func (r *Record) has(tag string) bool {
	for _, raw := range r.fields {
		if raw.tag == tag {
			return true
		}
	}
	return false
}

// IsUNIMARC reports a record with its title in 200, as COMARC has too.
func (r *Record) IsUNIMARC() bool { return r.has("200") && !r.has("245") }
