// Package charset tells how a file's text is encoded, and reads it as UTF-8.
package charset

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Charset is an encoding of text. The zero value stands for one that is yet to be detected.
type Charset struct {
	Name     string
	encoding encoding.Encoding
}

// UTF8 passes bad bytes on as they are, so that a reader can name their line.
var UTF8 = Charset{"UTF-8", encoding.Nop}

var (
	utf16LE = Charset{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}
	utf16BE = Charset{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}
	utf32LE = Charset{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)}

	// codePages are those that are detected. Of several that fit, the first is taken.
	codePages = []Charset{
		{"Windows-1250", charmap.Windows1250}, {"Windows-1251", charmap.Windows1251}, {"CP852", charmap.CodePage852},
		{"ISO-8859-2", charmap.ISO8859_2}, {"Windows-1252", charmap.Windows1252},
	}
)

const utf8Mark = "\ufeff"

var codePageName = regexp.MustCompile(`^(?:cp|win|windows|ibm|dos|oem)?[-_ ]?(?:(125\d)|(\d{3}))$`)

// Parse finds an encoding by any of its usual names. Empty text gives the zero Charset.
func Parse(name string) (Charset, error) {
	label := strings.ToLower(strings.TrimSpace(name))
	switch strings.NewReplacer("-", "", "_", "").Replace(label) {
	case "":
		return Charset{}, nil
	case "utf8", "utf8sig", "utf8bom":
		return UTF8, nil
	case "utf16", "utf16le":
		return utf16LE, nil
	case "utf16be":
		return utf16BE, nil
	}
	if number := codePageName.FindStringSubmatch(label); number != nil && number[1] != "" {
		label = "windows-" + number[1]
	} else if number != nil {
		label = "ibm" + number[2]
	}
	found, _ := htmlindex.Get(label) // the next index may have it
	if found == nil || found == encoding.Replacement {
		found, _ = ianaindex.IANA.Encoding(label) // nil says enough
	}
	if found == nil {
		return Charset{}, fmt.Errorf("%.40q is no encoding that Kolo knows: use a name such as utf-8, windows-1250, windows-1251 or cp852", name)
	}
	for _, page := range codePages {
		if page.encoding == found {
			return page, nil
		}
	}
	return Charset{strings.ToUpper(label), found}, nil
}

// Marked gives the encoding that a file's first bytes prove, or the zero Charset.
func Marked(head []byte) Charset {
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		return UTF8
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32LE
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return utf16LE
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return utf16BE
	}
	// Without a mark, UTF-16 shows in the upper halves of Latin and Cyrillic letters.
	var low [2]int
	head = head[:min(len(head), 512)]
	for i, b := range head {
		if b <= 4 {
			low[i%2]++
		}
	}
	switch pairs := len(head) / 2; {
	case pairs < 2:
	case low[1] > pairs*3/4 && low[0] < pairs/4:
		return utf16LE
	case low[0] > pairs*3/4 && low[1] < pairs/4:
		return utf16BE
	}
	return Charset{}
}

// Reader reads text as UTF-8, without its byte-order mark.
func (c Charset) Reader(from io.Reader) io.Reader {
	if c != UTF8 {
		return transform.NewReader(from, c.encoding.NewDecoder())
	}
	head := make([]byte, len(utf8Mark))
	n, _ := io.ReadFull(from, head) // the next read fails too
	return io.MultiReader(bytes.NewReader(bytes.TrimPrefix(head[:n], []byte(utf8Mark))), from)
}

// Decode converts text to UTF-8. A byte that the encoding lacks becomes U+FFFD.
func (c Charset) Decode(data []byte) string {
	text, _ := c.encoding.NewDecoder().Bytes(data) // decoders replace what they cannot read
	return strings.ToValidUTF8(string(text), "\ufffd")
}
