// Package e2e tests onefold-flow as people use it: the built programs, a
// running daemon, and only what they print, serve and leave on disk.
package e2e
