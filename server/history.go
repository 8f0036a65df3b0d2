package server

import "context"

type historyPart struct{}

func (s *Server) openHistory(context.Context) error { return nil }
