package config

// Transform says how a feed's rows are computed and filtered.
type Transform struct{}

func (feedLoader) loadTransform() {}
