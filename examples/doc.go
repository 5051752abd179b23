// Package examples has a client of the API in lend, alerts in prometheus, and
// the tests that keep them and the manual's grpcurl call true.
package examples
