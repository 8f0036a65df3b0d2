package sensor

// Convert restates what has been learnt for readings that are from now on the
// earlier ones × scale + offset.
func (m *Monitor) Convert(scale, offset float64) {
	s := &m.s
	for _, reading := range []*float64{
		&s.Value, &s.Motion.Last, &s.Level.Value, &s.Level.Last, &s.Level.Away.First, &s.Level.Away.Reading, &s.Level.Away.Early,
		&s.Motion.ShowsFrom, &s.Level.High, &s.Plateau.Value, &s.Plateau.From, &s.Plateau.To, &s.Peers.Others, &s.Peers.Own, &s.Lab.Latest.Lab, &s.Lab.Latest.Probe,
	} {
		*reading = *reading*scale + offset
	}
	for _, move := range []*float64{&s.Motion.LastMove, &s.Motion.Quantum, &s.Motion.Stride} {
		*move *= scale
	}
	s.Motion.Scatter.convert(scale)
	if scale != 1 || offset != 0 {
		s.Level.blocks = blocks{}
	}
	if offset != 0 { // a ratio of two readings depends on where zero is
		s.Level.Undo = 0
	}
}
