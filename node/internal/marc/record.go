// Package marc reads bibliographic records in ISO 2709, and finds the copies
// in them.
package marc

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Record is one record. Its fields are decoded only when asked for.
type Record struct {
	leader []byte
	fields []rawField
	isUTF8 bool
	// Repaired says that the directory was wrong, and the fields were found by
	// their terminators.
	Repaired bool
}

type rawField struct {
	tag  string
	data []byte
}

// Field is a data field's subfields, in order.
type Field []Subfield

// Subfield is a code and its text, composed (NFC) and trimmed.
type Subfield struct {
	Code  byte
	Value string
}

// Get gives the first subfield with a code, or nothing.
func (f Field) Get(code byte) string {
	for _, s := range f {
		if s.Code == code {
			return s.Value
		}
	}
	return ""
}

// Join gives the subfields with any of some codes, in the record's order.
func (f Field) Join(codes, separator string) string {
	var values []string
	for _, s := range f {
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
		decode := r.decoder()
		for _, part := range bytes.Split(raw.data, []byte{subfieldMark})[1:] {
			if len(part) > 0 {
				field = append(field, Subfield{part[0], decode(part[1:])})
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
	return nil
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

// Encoding names how the record's text is read.
func (r *Record) Encoding() string {
	if r.isUTF8 {
		return "UTF-8"
	}
	return "MARC-8"
}

var sortingMarks = strings.NewReplacer("\u0098", "", "\u009c", "", "\u0088", "", "\u0089", "")

func (r *Record) decoder() func([]byte) string {
	decode := func(data []byte) string { return sortingMarks.Replace(strings.ToValidUTF8(string(data), "\ufffd")) }
	if !r.isUTF8 {
		decode = newMARC8().decode
	}
	return func(data []byte) string { return norm.NFC.String(strings.TrimSpace(decode(data))) }
}

// looksUTF8 goes by the bytes, because the leader lies both ways. The leader
// decides only for plain ASCII, and for UTF-8 with some bad bytes in it.
func looksUTF8(record []byte) bool {
	if bytes.ContainsFunc(record, func(r rune) bool { return r >= utf8.RuneSelf }) {
		someSound := bytes.ContainsFunc(record, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
		return utf8.Valid(record) || record[9] == 'a' && someSound
	}
	return record[9] == 'a' && bytes.IndexByte(record, escape) < 0
}
