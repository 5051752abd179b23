// Package testkit holds the helpers that only tests use, each in a package of its
// own. Some start whole nodes, so the product must import none of them.
//
//   - kolotest starts a library in one process, with a clock and a network that the test controls.
//   - browsertest drives the web desk in Chromium.
//   - sip2test speaks SIP2 as a kiosk would.
//   - marctest builds MARC records.
//   - release builds the programs of a released version.
package testkit
