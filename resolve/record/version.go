package record

import "cmp"

// FilePartition is the partition of changes that come from a file.
const FilePartition = -1

// Version orders the changes to one record.
type Version struct {
	// Updated is the last-updated value, if HasUpdated: an integer as it was
	// sent, or a datetime in microseconds since 1970.
	Updated    int64
	HasUpdated bool
	// SentMillis and Partition are those of the message.
	SentMillis int64
	Partition  int32
	// AsOfMillis, if not 0, is when the row's load was taken from its source.
	AsOfMillis int64
}

// Millis returns when the row was known to be so.
func (v Version) Millis() int64 { return cmp.Or(v.AsOfMillis, v.SentMillis) }

// Supersedes reports whether a change at v replaces one that was read earlier.
// The greater last-updated value wins. Without that to go by, a loaded row
// loses to what was known later, and otherwise the later message wins:
// within a partition the one read later, across partitions the one with
// the greater timestamp, then partition.
func (v Version) Supersedes(stored Version) bool {
	switch {
	case v.HasUpdated && stored.HasUpdated && v.Updated != stored.Updated:
		return v.Updated > stored.Updated
	case v.AsOfMillis != 0 && v.AsOfMillis != stored.Millis():
		return v.AsOfMillis > stored.Millis()
	case v.Partition == stored.Partition:
		return true
	case v.SentMillis != stored.SentMillis:
		return v.SentMillis > stored.SentMillis
	default:
		return v.Partition > stored.Partition
	}
}
