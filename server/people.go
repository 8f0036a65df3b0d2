package server

import "context"

type peoplePart struct{}

func (s *Server) openPeople(context.Context) error { return nil }
