// Package upgrade opens the federations that earlier versions stored in
// test/testdata/federations. Their keys and passwords protect nothing.
package upgrade
