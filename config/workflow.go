package config

// Workflow runs couriers on a schedule.
type Workflow struct{}

func (*Config) loadWorkflows(*section) {}
