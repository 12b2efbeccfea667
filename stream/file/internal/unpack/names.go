package unpack

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"

	"onefold/stream/file/internal/parsed"
)

// ChooseMembers is the fix for a file that does not belong with the others.
var ChooseMembers = "choose the files to read with " + parsed.Setting("members")

// choice is what to do with a file of an archive or folder.
type choice uint8

const (
	skip choice = iota
	take
	// search is for an archive that does not match, but whose files may.
	search
)

var (
	wrapperEndings = []string{".gz", ".gzip", ".zst", ".zstd", ".bz2", ".pgp", ".gpg", ".asc"}
	archiveEndings = []string{".zip", ".tar", ".tgz"}
	// bookkeeping starts the names of what file systems, spreadsheets and batch jobs leave beside data.
	bookkeeping = []string{".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini",
		"_SUCCESS", "_temporary", "_metadata", "_common_metadata", "_started_", "_committed_"}
)

// Unwrapped returns a file's name without the endings of compression and encryption.
func Unwrapped(name string) string {
	for slices.Contains(wrapperEndings, strings.ToLower(path.Ext(name))) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// choose decides on a file by its name. Patterns ignore letter case, and one
// without a slash is for the last part of the name.
func (s *Source) choose(name string, archiveMatches bool) choice {
	for part := range strings.SplitSeq(name, "/") {
		if slices.ContainsFunc(bookkeeping, func(start string) bool { return strings.HasPrefix(part, start) }) {
			return skip
		}
	}
	if archiveMatches || len(s.layout.Members) == 0 {
		return take
	}
	name = strings.ToLower(name)
	for _, pattern := range s.layout.Members {
		subject := name
		if !strings.Contains(pattern, "/") {
			subject = path.Base(name)
		}
		for _, subject := range []string{subject, Unwrapped(subject)} {
			if matches, _ := path.Match(strings.ToLower(pattern), subject); matches {
				return take
			}
		}
	}
	if slices.Contains(archiveEndings, path.Ext(Unwrapped(name))) {
		return search
	}
	return skip
}

// safeName refuses a name that would do harm if the archive were extracted, or the name printed.
func safeName(written string) (string, error) {
	name := strings.ToValidUTF8(strings.ReplaceAll(written, `\`, "/"), "?")
	if path.IsAbs(name) || strings.HasPrefix(name[min(1, len(name)):], ":/") ||
		slices.Contains(strings.Split(name, "/"), "..") || strings.ContainsFunc(name, unicode.IsControl) {
		return "", fmt.Errorf("the archive has the unsafe path %q; pack it again with plain, relative paths", written)
	}
	return path.Clean(name), refuseTable(name)
}

// refuseTable recognizes a table whose files are not all current.
func refuseTable(name string) error {
	for part := range strings.SplitSeq(name, "/") {
		if part == "_delta_log" || part == ".hoodie" || strings.HasSuffix(part, ".metadata.json") && strings.Contains(name, "metadata/") {
			return errors.New("it is a versioned table, whose files hold deleted rows too; export the table as plain Parquet")
		}
	}
	return nil
}
