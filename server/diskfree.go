package server

// DiskFree returns the bytes that are left for the data folder.
func (s *Server) DiskFree() (uint64, error) { return freeBytes(s.DataDir) }
