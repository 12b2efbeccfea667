// Package index stores records, their blocking keys and their clusters.
package index
