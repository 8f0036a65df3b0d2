package units

// Equivalent returns the conversion for saved numbers when a tag's unit changes.
// There is one only if it also leads back: 20 degC must not become 20 K.
func Equivalent(from, to string) (Conversion, bool) {
	c, err := Between(from, to)
	_, back := Between(to, from)
	return c, err == nil && back == nil
}
