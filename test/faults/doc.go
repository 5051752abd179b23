// Package faults runs real node processes under faults, records what their
// desks acknowledge, and checks that history against the promises.
package faults
