// Package steady holds only tests: they run the daemon while its broker, its
// network or its disk fails, and feed it input beyond its limits.
//
// Each ends in recovery or in a stop that names the cause, and then shows that
// nothing was lost or doubled. They use the embedded broker unless
// ONEFOLD_TEST_BROKERS names a single node on loopback. That node is restarted
// only if ONEFOLD_TEST_KAFKA_RESTART holds the command that does it.
package steady
