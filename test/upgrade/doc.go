// Package upgrade tests this version against the released ones. It runs the latest
// release's real program beside this version's, and opens the federations that releases
// stored in test/testdata/federations, whose keys and passwords protect nothing.
package upgrade
