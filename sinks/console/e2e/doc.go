// Package e2e tests the console against a running daemon: through HTTP as each
// kind of caller, and in headless Chromium as a steward with a keyboard.
package e2e
