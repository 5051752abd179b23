// Package test tries whole federations through the public API.
package test
