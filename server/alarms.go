package server

import "context"

type alarmsPart struct{}

func (s *Server) openAlarms(context.Context) error { return nil }
