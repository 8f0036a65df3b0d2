package people

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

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
func (f *feature) ownSessions(ctx context.Context) ([]users.Credential, error) {
	switch c := site.Who(ctx).Credential; c.Kind {
	case users.Session:
		return f.users.Sessions(ctx, c.Name)
	case users.Token:
		return []users.Credential{}, nil
	default:
		return []users.Credential{c}, nil
	}
}

func (f *feature) getAccount(ctx context.Context, _ *struct{}) (*site.Reply[account], error) {
	v := site.Who(ctx)
	sessions, err := f.ownSessions(ctx)
	return &site.Reply[account]{Body: account{v.Name, v.Role, v.Credential.Kind, v.Credential.ID, v.Credential.Expires, v.CSRF, sessions}}, err
}

type passwordChange struct {
	Present string `json:"present"`
	New     string `json:"new"`
}

func (f *feature) changePassword(ctx context.Context, in *struct{ Body passwordChange }) (*struct{}, error) {
	return nil, usersProblem(f.users.ChangePassword(ctx, site.Who(ctx).Credential, in.Body.Present, in.Body.New))
}

func (f *feature) endOwnSession(ctx context.Context, in *revocation) (*struct{}, error) {
	sessions, err := f.ownSessions(ctx)
	if err != nil {
		return nil, err
	}
	return nil, f.revokeAmong(ctx, sessions, "session of yours with the ID", in)
}
