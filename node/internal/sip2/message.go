// Package sip2 serves SIP2 2.00 to kiosks and book drops. It turns messages into
// the desk's operations, and has no rules of its own.
package sip2

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/kolo-circ/kolo/circ"
)

// code is a message's first two digits.
type code string

const (
	blockCard    code = "01"
	checkIn      code = "09"
	checkOut     code = "11"
	hold         code = "15"
	itemInfo     code = "17"
	itemUpdate   code = "19"
	patronStatus code = "23"
	enableCard   code = "25"
	renew        code = "29"
	endSession   code = "35"
	feePaid      code = "37"
	patronInfo   code = "63"
	renewAll     code = "65"
	login        code = "93"
	resend       code = "97"
	status       code = "99"
)

// fixedWidth has the least that each request has before its fields.
var fixedWidth = map[code]int{
	blockCard: 19, checkIn: 37, checkOut: 38, hold: 19, itemInfo: 18, itemUpdate: 18, patronStatus: 21, enableCard: 18,
	renew: 38, endSession: 18, feePaid: 25, patronInfo: 31, renewAll: 18, login: 2, resend: 0, status: 8,
}

const (
	maxField  = 255
	timeWidth = 18
	timeForm  = "20060102    150405"
)

type field struct{ id, value string }

// request is a kiosk's message.
type request struct {
	code   code
	fixed  string
	fields []field
	// trailer is what the answer must put before its checksum: AZ, or AY, the sequence digit and AZ. It is
	// empty if the request had no checksum.
	trailer string
}

var (
	errChecksum  = errors.New("the checksum is wrong")
	errMalformed = errors.New("the message is unknown or too short")
)

// trailerForm is matched only against the end of a message, since a field may have AY or AZ in it.
var trailerForm = regexp.MustCompile(`^(AY\dAZ|(?s:...)AZ)[[:xdigit:]]{4}$`)

func checksum(message []byte) (sum uint16) {
	for _, b := range message {
		sum -= uint16(b)
	}
	return sum
}

func cutTrailer(line []byte, fixedEnd int) (body []byte, trailer string, _ error) {
	tail := string(line[max(0, len(line)-9):])
	tail = strings.Repeat(" ", 9-len(tail)) + tail
	if !trailerForm.MatchString(tail) {
		return line, "", nil
	}
	trailer = tail[:5]
	if !strings.HasPrefix(trailer, "AY") || !unicode.IsDigit(rune(trailer[2])) {
		trailer = "AZ"
		if tail[2] != '|' && len(line)-6 != fixedEnd {
			return line, "", nil // a last field that lacks its delimiter
		}
	}
	if given, _ := strconv.ParseUint(tail[5:], 16, 16); uint16(given) != checksum(line[:len(line)-4]) {
		return nil, "", errChecksum
	}
	return line[:len(line)-len(trailer)-4], trailer, nil
}

func parse(line []byte, charset circ.Charset) (r request, err error) {
	r.code = code(line[:min(2, len(line))])
	width, known := fixedWidth[r.code]
	if line, r.trailer, err = cutTrailer(line, 2+width); err != nil {
		return r, err
	}
	if r.code == renewAll && len(line) > 2 && line[2] >= 'A' {
		width = 0 // some clients leave its time out
	}
	if !known || len(line) < 2+width || bytes.IndexByte(line[:2+width], '|') >= 0 {
		return r, errMalformed
	}
	r.fixed = string(line[2 : 2+width])
	for piece := range bytes.SplitSeq(line[2+width:], []byte("|")) {
		if len(piece) >= 2 {
			r.fields = append(r.fields, field{string(piece[:2]), decode(piece[2:min(len(piece), 2+maxField)], charset)})
		}
	}
	return r, nil
}

func (r request) lookup(id string) (value string, sent bool) {
	for _, f := range r.fields {
		if f.id == id {
			return f.value, true
		}
	}
	return "", false
}

func (r request) get(id string) string {
	value, _ := r.lookup(id)
	return value
}

func (r request) card() string { return circ.TrimNumber(r.get("AA")) }

func (r request) scan() string { return circ.TrimNumber(r.get("AB")) }

func (r request) flag(at int) bool { return r.fixed[at] == 'Y' }

func (r request) isNumbered() bool { return len(r.trailer) > len("AZ") }

func (r request) cancels() bool { return r.get("BI") == "Y" }

func (r request) time(at int, local *time.Location) time.Time {
	return parseTime(r.fixed[at:at+timeWidth], local)
}

// parseTime gives zero for a time that is blank or makes no sense.
func parseTime(text string, local *time.Location) time.Time {
	if len(text) != timeWidth {
		return time.Time{}
	}
	// A letter is a military zone.
	if letter := strings.TrimSpace(text[8:12]); len(letter) == 1 {
		if hours := strings.Index("YXWVUTSRQPONZABCDEFGHIKLM", letter); hours >= 0 {
			local = time.FixedZone(letter, (hours-12)*3600)
		}
	}
	at, err := time.ParseInLocation(timeForm, text[:8]+"    "+text[12:], local)
	if err != nil || at.Year() < 2000 {
		return time.Time{}
	}
	return at
}

// String is for the log. It shows only fields that are neither personal nor secret.
func (r request) String() string {
	var out strings.Builder
	out.WriteString(string(r.code))
	for _, f := range r.fields {
		switch f.id {
		case "AO", "AP", "BI", "BO", "BP", "BQ", "BS", "BV", "BW", "BY", "CP":
			fmt.Fprintf(&out, " %s=%s", f.id, f.value)
		case "AA", "AB", "AC", "AD", "AL", "BK", "CH", "CN", "CO":
			fmt.Fprintf(&out, " %s=***", f.id)
		}
	}
	return out.String()
}

// answer is a message to a kiosk.
type answer struct {
	// head is the code and the fixed fields.
	head   string
	fields []field
}

func newAnswer(head ...string) *answer { return &answer{head: strings.Join(head, "")} }

// with adds a field that must be there, even if it is empty.
func (a *answer) with(id, value string) *answer {
	a.fields = append(a.fields, field{id, value})
	return a
}

// ifAny adds a field unless it is empty.
func (a *answer) ifAny(id, value string) *answer {
	if value == "" {
		return a
	}
	return a.with(id, value)
}

func (a *answer) encode(trailer string, t circ.Terminal) []byte {
	out := []byte(a.head)
	for _, f := range a.fields {
		out = append(appendText(append(out, f.id...), f.value, t.Charset), '|')
	}
	if trailer != "" {
		out = append(out, trailer...)
		out = fmt.Appendf(out, "%04X", checksum(out))
	}
	if t.CRLF {
		return append(out, "\r\n"...)
	}
	return append(out, '\r')
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func yn(condition bool) string { return either(condition, "Y", "N") }

func bit(condition bool) string { return either(condition, "1", "0") }

func four(count int) string { return fmt.Sprintf("%04d", min(count, 9999)) }

// endOf gives the last moment of a day.
func endOf(day circ.Date) string {
	return either(day == 0, "", strings.ReplaceAll(day.String(), "-", "")+"    235959")
}
