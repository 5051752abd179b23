// Package xmlscan has what the readers of MARCXML and of workbooks share, which both go token by token.
package xmlscan

import "encoding/xml"

// MaxDepth is how deep XML may nest. A MARC record in an OAI or SRU answer is at about eight.
const MaxDepth = 64

// Attribute gives the value under a local name, with any prefix.
func Attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
