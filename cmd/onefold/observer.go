package main

import (
	"fmt"
	"io"

	"onefold/stream/file"
)

// terminalObserver shows work on files on standard error.
type terminalObserver struct {
	stderr   io.Writer
	stage    string
	bar      *progress
	rejected int
}

func (o *terminalObserver) Note(text string) {
	o.clear()
	_, _ = fmt.Fprintln(o.stderr, text)
}

func (o *terminalObserver) Rejected(row *file.RowError) {
	o.rejected++
	o.Note(row.Error())
}

func (o *terminalObserver) Progress(stage string, done, total int64) {
	if stage != o.stage {
		o.clear()
		o.stage, o.bar = stage, newProgress(o.stderr, stage, total)
	}
	o.bar.Set(done)
}

func (o *terminalObserver) clear() {
	if o.bar != nil {
		o.bar.Close()
	}
}
