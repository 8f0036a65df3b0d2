package server

import "context"

type plcPart struct{}

func (s *Server) openPLC(context.Context) error { return nil }
