package web

import (
	"context"
	"net/http"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
)

func init() {
	register(func(s *site) {
		op := describeIn("Account", "/api/v1/account")
		operation(s, users.View, op(http.MethodGet, "", "Say who the caller is"), s.getAccount)
		operation(s, users.View, op(http.MethodPut, "/password", "Change your own password"), s.changePassword)
		operation(s, users.View, op(http.MethodDelete, "/sessions/{id}", "End one of your own sessions"), s.endOwnSession)
	})
}

type account struct {
	Name     string             `json:"name"`
	Role     users.Role         `json:"role"`
	Kind     users.Kind         `json:"kind" enum:"session,wall,demo,token"`
	ID       int64              `json:"id" doc:"Of this session or token."`
	Expires  time.Time          `json:"expires,omitzero"`
	CSRF     string             `json:"csrf,omitempty" doc:"A browser sends it with every change, in the header X-CSRF-Token."`
	Sessions []users.Credential `json:"sessions"`
}

// ownSessions gives a wall display, at which anybody may be standing, only itself.
func (s *site) ownSessions(ctx context.Context) ([]users.Credential, error) {
	switch c := who(ctx).credential; c.Kind {
	case users.Session:
		return s.srv.Users.Sessions(ctx, c.Name)
	case users.Token:
		return []users.Credential{}, nil
	default:
		return []users.Credential{c}, nil
	}
}

func (s *site) getAccount(ctx context.Context, _ *struct{}) (*reply[account], error) {
	v := who(ctx)
	sessions, err := s.ownSessions(ctx)
	return &reply[account]{account{v.Name, v.Role, v.credential.Kind, v.credential.ID, v.credential.Expires, v.CSRF, sessions}}, err
}

type passwordChange struct {
	Present string `json:"present"`
	New     string `json:"new"`
}

func (s *site) changePassword(ctx context.Context, in *struct{ Body passwordChange }) (*struct{}, error) {
	return nil, usersProblem(s.srv.Users.ChangePassword(ctx, who(ctx).credential, in.Body.Present, in.Body.New))
}

func (s *site) endOwnSession(ctx context.Context, in *revocation) (*struct{}, error) {
	sessions, err := s.ownSessions(ctx)
	if err != nil {
		return nil, err
	}
	return nil, s.revokeAmong(ctx, sessions, "session of yours with the ID", in)
}
