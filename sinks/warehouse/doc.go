// Package warehouse answers SQL, with DuckDB.
//
// Each query gets a database of its own, in memory, which holds the tables that
// the statement names and nothing else. Two guards keep it there. DuckDB runs
// with files, the network and extensions turned off, and its settings locked.
// And before anything is bound, the statement's syntax tree must be that of one
// SELECT, which reads only the given tables and a few harmless generators.
//
// This is the one package that links DuckDB, and only onefold-flow's main
// package imports it. Without cgo, [Query] says that it cannot.
package warehouse
