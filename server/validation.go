package server

import "context"

type validationPart struct{}

func (s *Server) openValidation(context.Context) error { return nil }
