package workflow

// MarkChanged says that the step has brought new data, as a courier does, so
// that later steps and workflows that wait for a change take it up.
func (s *Step) MarkChanged() {
	s.execution.update(func() { s.execution.state.Run.Changed = true })
}
