// Package proof holds the tests that drive the engine, the store and the event
// renderer together. It has no code of its own.
//
// The files naive_*_test.go are a batch resolver written from the rules as the
// manual states them. It shares only standardization and the pairwise rules with the engine.
// After every step of every test, the store must equal it, and a consumer who
// has seen only the events must know what the store knows.
//
//	go test ./stream/proof                                  everything
//	go test ./stream/proof -run Random -histories 5000      a longer search
//	go test ./stream/proof -run Random -seed 7 -histories 1 one history again
//	go test ./stream/proof -run Scenarios -update           rewrite the transcripts
//
// A new scenario is a file in testdata and needs no Go; script_test.go lists
// the commands.
package proof
