package config

// FileLayout says how a feed's files are laid out.
type FileLayout struct{}

func (feedLoader) loadFileLayout() {}
