package server

import "context"

type reportsPart struct{}

func (s *Server) openReports(context.Context) error { return nil }
