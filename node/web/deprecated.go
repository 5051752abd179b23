package web

// Desk is the earlier name of [Server].
//
// Deprecated: Use [Server].
type Desk = Server
