package audit

import (
	"context"
	"sync/atomic"
)

// Actor is whoever is behind a request or a command. Someone who has not
// logged in has only an Address.
type Actor struct {
	Name, Role, Address string
}

type visitKey struct{}

type visit struct {
	Actor
	refused atomic.Bool
}

// WithActor returns a context whose entries are put down to actor.
func WithActor(ctx context.Context, actor Actor) context.Context {
	return context.WithValue(ctx, visitKey{}, &visit{Actor: actor})
}

// ActorOf returns the actor given to WithActor, or the zero Actor.
func ActorOf(ctx context.Context) Actor {
	if v, ok := ctx.Value(visitKey{}).(*visit); ok {
		return v.Actor
	}
	return Actor{}
}

// WasRefused reports whether a refusal has been recorded under this context's
// WithActor, so that an outer layer need not record it again.
func WasRefused(ctx context.Context) bool {
	v, ok := ctx.Value(visitKey{}).(*visit)
	return ok && v.refused.Load()
}
