package server

import "context"

type labPart struct{}

func (s *Server) openLab(context.Context) error { return nil }
