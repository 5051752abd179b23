package marc

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	recordEnd    = 0x1D
	fieldEnd     = 0x1E
	subfieldMark = 0x1F
	leaderLength = 24
	entryLength  = 12
	// filler is what some systems leave between records.
	filler = "\ufeff\r\n\x00\x1a "
)

// MaxRecord is the most bytes in a record: forty times what ISO 2709 can count.
// A serial with thousands of volumes has been seen at over 1 MiB.
const MaxRecord = 4 << 20

var tooLarge = fmt.Sprintf("is over %d MiB", MaxRecord>>20)

// DamageError says that a record cannot be read. The next one may be sound.
type DamageError struct {
	// Where is a byte of ISO 2709, or a line of XML.
	Where, Problem string
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("the record at %s %s: export the file again", e.Where, e.Problem)
}

func damageAt(offset int64, problem string) error {
	return &DamageError{fmt.Sprintf("byte %d", offset), problem}
}

// isISO2709 reports whether a file's first bytes look like ISO 2709.
func isISO2709(head []byte) bool {
	head = bytes.TrimLeft(head, filler)
	if bytes.IndexByte(head, fieldEnd) >= 0 && bytes.IndexByte(head, subfieldMark) >= 0 {
		// Records have no line breaks before their data; text and binary files do.
		before, _, _ := bytes.Cut(head, []byte{fieldEnd})
		return !bytes.ContainsFunc(before, func(r rune) bool { return r < ' ' })
	}
	return len(head) >= leaderLength && number(head[:5]) >= 0 && number(head[12:17]) >= 0 && string(head[20:22]) == "45"
}

// isoReader splits a file at its record terminators, since lengths are often wrong.
type isoReader struct {
	from   *bufio.Reader
	offset int64
}

func newISOReader(from io.Reader) *isoReader {
	return &isoReader{from: bufio.NewReaderSize(from, headBytes)}
}

// read goes to the next terminator. Of a record that is too large, it keeps only the start.
func (r *isoReader) read() ([]byte, error) {
	var long []byte
	for {
		data, err := r.from.ReadSlice(recordEnd)
		r.offset += int64(len(data))
		goesOn := errors.Is(err, bufio.ErrBufferFull)
		if long == nil && !goesOn {
			return data, err
		}
		if len(long) <= MaxRecord {
			long = append(long, data...)
		}
		if !goesOn {
			return long, err
		}
	}
}

func (r *isoReader) next() (*Record, error) {
	for {
		start := r.offset
		data, err := r.read()
		oversized := r.offset-start > MaxRecord
		trimmed := bytes.TrimLeft(data, filler)
		start += int64(len(data) - len(trimmed))
		if errors.Is(err, io.EOF) {
			trimmed = bytes.TrimRight(trimmed, filler)
		}
		switch trimmed = bytes.TrimSuffix(trimmed, []byte{recordEnd}); {
		case err != nil && !errors.Is(err, io.EOF):
			return nil, err
		case oversized:
			return nil, damageAt(start, tooLarge)
		case len(trimmed) > 0:
			record, problem := parse(trimmed)
			if problem != "" {
				return nil, damageAt(start, problem)
			}
			return record, nil
		case err != nil:
			return nil, io.EOF
		}
	}
}

func parse(data []byte) (_ *Record, problem string) {
	if len(data) <= leaderLength || data[len(data)-1] != fieldEnd {
		return nil, "is cut short"
	}
	directory, body, _ := bytes.Cut(data[leaderLength:], []byte{fieldEnd})
	if fields := widened(directory, body); fields != nil {
		return &Record{leader: data[:leaderLength], raw: data, fields: fields}, ""
	}
	if len(directory) == 0 || len(directory)%entryLength != 0 {
		return nil, "has a broken directory"
	}
	record := &Record{leader: data[:leaderLength], raw: data, fields: make([]rawField, len(directory)/entryLength)}
	if ends := bytes.Count(body, []byte{fieldEnd}); ends != len(record.fields) {
		return nil, fmt.Sprintf("lists %d fields and has %d", len(record.fields), ends)
	}
	for i := range record.fields {
		entry := directory[i*entryLength:][:entryLength]
		record.fields[i].tag = string(entry[:3])
		length, start := number(entry[3:7]), number(entry[7:])
		if length < 1 || start < 0 || start+length > len(body) || bytes.IndexByte(body[start:start+length], fieldEnd) != length-1 {
			record.Repaired = true
			continue
		}
		record.fields[i].data = body[start : start+length-1]
	}
	for i := 0; record.Repaired && i < len(record.fields); i++ {
		record.fields[i].data, body, _ = bytes.Cut(body, []byte{fieldEnd})
	}
	return record, ""
}

// widened reads the directory of a record too large for it, if its system gave the numbers more digits.
func widened(directory, body []byte) (fields []rawField) {
	const longestField = 9999
	for start := 0; len(body) > longestField && start < len(body); {
		data, _, _ := bytes.Cut(body[start:], []byte{fieldEnd})
		rest, fits := bytes.CutPrefix(directory[min(3, len(directory)):], fmt.Appendf(nil, "%04d%05d", len(data)+1, start))
		if !fits {
			return nil
		}
		fields, directory, start = append(fields, rawField{string(directory[:3]), data}), rest, start+len(data)+1
	}
	if len(directory) > 0 {
		return nil
	}
	return fields
}

// number reads digits, or gives -1.
func number(digits []byte) (n int) {
	for _, digit := range digits {
		if digit < '0' || digit > '9' {
			return -1
		}
		n = n*10 + int(digit-'0')
	}
	return n
}
