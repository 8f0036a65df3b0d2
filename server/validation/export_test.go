package validation

import "context"

// Learn does once what Run does in the background.
func (v *Validator) Learn(ctx context.Context) error { return v.learn(ctx) }
