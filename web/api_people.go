package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/users"
)

func init() {
	register(func(s *site) {
		op := describeIn("People", "/api/v1")
		operation(s, users.Administer, op(http.MethodGet, "/users", "List the users"), s.listUsers)
		operation(s, users.Administer, op(http.MethodPost, "/users", "Add a user"), s.addUser)
		operation(s, users.Administer, op(http.MethodPatch, "/users/{name}", "Change a user's role, address or password, or disable them"), s.editUser)
		operation(s, users.Administer, op(http.MethodDelete, "/users/{name}", "Remove a user"), s.removeUser)
		operation(s, users.Administer, op(http.MethodGet, "/tokens", "List the API tokens"), s.listTokens)
		operation(s, users.Administer, op(http.MethodPost, "/tokens", "Create an API token"), s.createToken)
		operation(s, users.Administer, op(http.MethodDelete, "/tokens/{id}", "Revoke an API token"), s.revokeToken)
		operation(s, users.Administer, op(http.MethodGet, "/sessions", "List who is logged in"), s.listSessions)
		operation(s, users.Administer, op(http.MethodDelete, "/sessions/{id}", "End a session, and close its open pages"), s.revokeSession)
	})
}

// usersProblem gives an error of package users its status.
func usersProblem(err error) error {
	if status := statusOfUsersError(err); status != 0 {
		return huma.NewError(status, err.Error())
	}
	return err
}

type userList struct {
	Users []users.User `json:"users"`
}

func (s *site) listUsers(ctx context.Context, _ *struct{}) (*reply[userList], error) {
	all, err := s.srv.Users.List(ctx)
	return &reply[userList]{userList{all}}, err
}

type newUser struct {
	Name     string     `json:"name"`
	Role     users.Role `json:"role" enum:"viewer,operator,maintenance,supervisor,admin"`
	Email    string     `json:"email,omitempty"`
	Password string     `json:"password"`
}

func (s *site) addUser(ctx context.Context, in *struct{ Body newUser }) (*reply[users.User], error) {
	if err := s.srv.Users.Add(ctx, users.User{Name: in.Body.Name, Role: in.Body.Role, Email: in.Body.Email}, in.Body.Password); err != nil {
		return nil, usersProblem(err)
	}
	return s.answerWithUser(ctx, in.Body.Name)
}

func (s *site) answerWithUser(ctx context.Context, name string) (*reply[users.User], error) {
	user, err := s.srv.Users.Get(ctx, name)
	return &reply[users.User]{user}, usersProblem(err)
}

type userEdit struct {
	Role     users.Role `json:"role,omitempty" enum:"viewer,operator,maintenance,supervisor,admin"`
	Email    *string    `json:"email,omitempty" doc:"Empty for none."`
	Disabled *bool      `json:"disabled,omitempty"`
	Password string     `json:"password,omitempty"`
	Revision int64      `json:"revision,omitempty" doc:"The revision that you last read; a later one gives 409."`
	Why      string     `json:"reason,omitempty" maxLength:"500"`
}

func (s *site) editUser(ctx context.Context, in *struct {
	Name string `path:"name"`
	Body userEdit
},
) (*reply[users.User], error) {
	if err := s.srv.Users.Update(ctx, in.Name, users.Edit(in.Body)); err != nil {
		return nil, usersProblem(err)
	}
	return s.answerWithUser(ctx, in.Name)
}

func (s *site) removeUser(ctx context.Context, in *struct {
	Name   string `path:"name"`
	Reason string `query:"reason" maxLength:"500"`
},
) (*struct{}, error) {
	return nil, usersProblem(s.srv.Users.Remove(ctx, in.Name, in.Reason))
}

type tokenList struct {
	Tokens []users.Credential `json:"tokens"`
}

func (s *site) listTokens(ctx context.Context, _ *struct{}) (*reply[tokenList], error) {
	all, err := s.srv.Users.Tokens(ctx)
	return &reply[tokenList]{tokenList{all}}, err
}

type newToken struct {
	Name string     `json:"name"`
	Role users.Role `json:"role" enum:"viewer,operator,maintenance,supervisor,admin"`
	Days int        `json:"days,omitempty" minimum:"0" maximum:"36500" doc:"Until it expires. Left out: never."`
}

type tokenSecret struct {
	Token string `json:"token" doc:"It cannot be shown again."`
}

func (s *site) createToken(ctx context.Context, in *struct{ Body newToken }) (*reply[tokenSecret], error) {
	secret, err := s.srv.Users.CreateToken(ctx, in.Body.Name, in.Body.Role, time.Duration(in.Body.Days)*24*time.Hour)
	return &reply[tokenSecret]{tokenSecret{secret}}, usersProblem(err)
}

type sessionList struct {
	Sessions []users.Credential `json:"sessions"`
	Current  int64              `json:"current" doc:"The ID of the caller's own."`
}

func (s *site) listSessions(ctx context.Context, _ *struct{}) (*reply[sessionList], error) {
	all, err := s.srv.Users.Sessions(ctx, "")
	return &reply[sessionList]{sessionList{all, who(ctx).credential.ID}}, err
}

type revocation struct {
	ID     int64  `path:"id"`
	Reason string `query:"reason" maxLength:"500"`
}

func (s *site) revokeToken(ctx context.Context, in *revocation) (*struct{}, error) {
	tokens, err := s.srv.Users.Tokens(ctx)
	if err != nil {
		return nil, err
	}
	return nil, s.revokeAmong(ctx, tokens, "token", in)
}

func (s *site) revokeSession(ctx context.Context, in *revocation) (*struct{}, error) {
	sessions, err := s.srv.Users.Sessions(ctx, "")
	if err != nil {
		return nil, err
	}
	return nil, s.revokeAmong(ctx, sessions, "session", in)
}

func (s *site) revokeAmong(ctx context.Context, among []users.Credential, noun string, in *revocation) error {
	if !slices.ContainsFunc(among, func(c users.Credential) bool { return c.ID == in.ID }) {
		return huma.Error404NotFound(fmt.Sprintf("there is no %s %d", noun, in.ID))
	}
	return usersProblem(s.srv.Users.Revoke(ctx, in.ID, in.Reason))
}
