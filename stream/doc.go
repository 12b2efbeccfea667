// Package stream drives the engine: from Kafka in the daemon, or from files.
//
// The daemon is three loops. One polls and decodes; one resolves, renders and
// commits; one publishes what is committed. Each works on its next batch while
// the following loop has the last. Only the commit makes input count as read,
// so stopping any of them at any moment loses nothing.
package stream
