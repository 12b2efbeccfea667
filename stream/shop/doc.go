// Package shop holds the tests of orders, segments, brand databases and the
// options of profiles, on the engine, the store and the event renderer together.
// It has no code of its own.
//
// The files naive_*_test.go work all of that out from the current rows, by the
// rules as the manual states them. Only which records are one person is taken
// from the events; package proof checks that.
//
//	go test ./stream/shop -run Random -histories 2000       a longer search
//	go test ./stream/shop -run Random -seed 7 -histories 1  one history again
//	go test ./stream/shop -run '^$' -bench .
package shop
