package server

import "context"

type controlPart struct{}

func (s *Server) openControl(context.Context) error { return nil }

func (s *Server) runControl(ctx context.Context) { <-ctx.Done() }
