// Package e2e tests the onefold binary as its users meet it: through its command
// line, Kafka and HTTP. It holds nothing but tests.
//
// They use the embedded broker, or the cluster in ONEFOLD_TEST_BROKERS.
// ONEFOLD_TEST_FULL=1 adds the large labelled sets, and -short leaves out what
// is slow. ONEFOLD_TEST_SEED picks other moments at which to kill the daemon.
package e2e
