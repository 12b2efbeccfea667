package config

// Courier fetches a feed's data from elsewhere.
type Courier struct{}

func (*Config) loadCouriers(*section) {}
