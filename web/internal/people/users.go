package people

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// usersProblem gives an error of package users its status.
func usersProblem(err error) error {
	if status := site.StatusOfUsersError(err); status != 0 {
		return huma.NewError(status, err.Error())
	}
	return err
}

type userList struct {
	Users []users.User `json:"users"`
}

func (f *feature) listUsers(ctx context.Context, _ *struct{}) (*site.Reply[userList], error) {
	all, err := f.users.List(ctx)
	return &site.Reply[userList]{Body: userList{all}}, err
}

type newUser struct {
	Name     string     `json:"name"`
	Role     users.Role `json:"role" enum:"viewer,operator,maintenance,supervisor,admin"`
	Email    string     `json:"email,omitempty"`
	Password string     `json:"password"`
}

func (f *feature) addUser(ctx context.Context, in *struct{ Body newUser }) (*site.Reply[users.User], error) {
	if err := f.users.Add(ctx, users.User{Name: in.Body.Name, Role: in.Body.Role, Email: in.Body.Email}, in.Body.Password); err != nil {
		return nil, usersProblem(err)
	}
	return f.answerWithUser(ctx, in.Body.Name)
}

func (f *feature) answerWithUser(ctx context.Context, name string) (*site.Reply[users.User], error) {
	user, err := f.users.Get(ctx, name)
	return &site.Reply[users.User]{Body: user}, usersProblem(err)
}

type userEdit struct {
	Role     users.Role `json:"role,omitempty" enum:"viewer,operator,maintenance,supervisor,admin"`
	Email    *string    `json:"email,omitempty" doc:"Empty for none."`
	Disabled *bool      `json:"disabled,omitempty"`
	Password string     `json:"password,omitempty"`
	Revision int64      `json:"revision,omitempty" doc:"The revision that you last read; a later one gives 409."`
	Why      string     `json:"reason,omitempty" maxLength:"500"`
}

func (f *feature) editUser(ctx context.Context, in *struct {
	Name string `path:"name"`
	Body userEdit
},
) (*site.Reply[users.User], error) {
	if err := f.users.Update(ctx, in.Name, users.Edit(in.Body)); err != nil {
		return nil, usersProblem(err)
	}
	return f.answerWithUser(ctx, in.Name)
}

func (f *feature) removeUser(ctx context.Context, in *struct {
	Name   string `path:"name"`
	Reason string `query:"reason" maxLength:"500"`
},
) (*struct{}, error) {
	return nil, usersProblem(f.users.Remove(ctx, in.Name, in.Reason))
}

type tokenList struct {
	Tokens []users.Credential `json:"tokens"`
}

func (f *feature) listTokens(ctx context.Context, _ *struct{}) (*site.Reply[tokenList], error) {
	all, err := f.users.Tokens(ctx)
	return &site.Reply[tokenList]{Body: tokenList{all}}, err
}

type newToken struct {
	Name string     `json:"name"`
	Role users.Role `json:"role" enum:"viewer,operator,maintenance,supervisor,admin"`
	Days int        `json:"days,omitempty" minimum:"0" maximum:"36500" doc:"Until it expires. Left out: never."`
}

type tokenSecret struct {
	Token string `json:"token" doc:"It cannot be shown again."`
}

func (f *feature) createToken(ctx context.Context, in *struct{ Body newToken }) (*site.Reply[tokenSecret], error) {
	secret, err := f.users.CreateToken(ctx, in.Body.Name, in.Body.Role, time.Duration(in.Body.Days)*24*time.Hour)
	return &site.Reply[tokenSecret]{Body: tokenSecret{secret}}, usersProblem(err)
}

type sessionList struct {
	Sessions []users.Credential `json:"sessions"`
	Current  int64              `json:"current" doc:"The ID of the caller's own."`
}

func (f *feature) listSessions(ctx context.Context, _ *struct{}) (*site.Reply[sessionList], error) {
	all, err := f.users.Sessions(ctx, "")
	return &site.Reply[sessionList]{Body: sessionList{all, site.Who(ctx).Credential.ID}}, err
}

type revocation struct {
	ID     int64  `path:"id"`
	Reason string `query:"reason" maxLength:"500"`
}

func (f *feature) revokeToken(ctx context.Context, in *revocation) (*struct{}, error) {
	tokens, err := f.users.Tokens(ctx)
	if err != nil {
		return nil, err
	}
	return nil, f.revokeAmong(ctx, tokens, "token", in)
}

func (f *feature) revokeSession(ctx context.Context, in *revocation) (*struct{}, error) {
	sessions, err := f.users.Sessions(ctx, "")
	if err != nil {
		return nil, err
	}
	return nil, f.revokeAmong(ctx, sessions, "session", in)
}

func (f *feature) revokeAmong(ctx context.Context, among []users.Credential, noun string, in *revocation) error {
	if !slices.ContainsFunc(among, func(c users.Credential) bool { return c.ID == in.ID }) {
		return huma.Error404NotFound(fmt.Sprintf("there is no %s %d", noun, in.ID))
	}
	return usersProblem(f.users.Revoke(ctx, in.ID, in.Reason))
}
