package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		s.page("/connections", users.Administer, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: "Connections", Scripts: []string{"connections.js"}, Styles: []string{"connections.css"}}, connectionsView(s.srv.File().Sources))
		})
		s.navigate(navEntry{section: navSystem, order: 30, needs: users.Administer, link: ui.Link{Label: "Connections", Href: "/connections", Icon: "plug"}})

		// Whatever makes this server call another is a POST, so that no link can cause it.
		op := describeIn("Connections", "/api/v1/connections")
		operation(s, users.Administer, op(http.MethodGet, "", "Get our certificate and the approved ones"), s.getTrust)
		operation(s, users.Administer, op(http.MethodGet, "/certificate", "Download our certificate, for a PLC to trust"), s.downloadCertificate)
		operation(s, users.Administer, op(http.MethodPost, "/discover", "Ask a server for its endpoints and certificate"), s.discoverServer)
		operation(s, users.Administer, op(http.MethodPost, "/approve", "Approve a server's certificate"), s.approveCertificate)
		operation(s, users.Administer, op(http.MethodPost, "/withdraw", "Withdraw the approval of a server's certificate"), s.withdrawApproval)
		operation(s, users.Administer, op(http.MethodPost, "/browse", "List a page of the nodes below one, with their values"), s.browseServer)
		operation(s, users.Administer, op(http.MethodPost, "/check", "Test a source's tags against its nodes, writing nothing"), s.checkSource)
	})
}

// ServerChoice is exported only so that the API library sees its fields.
type ServerChoice struct {
	Source   string `json:"source,omitempty" doc:"A source of the plant file, reached with its security and login"`
	Endpoint string `json:"endpoint,omitempty" maxLength:"500" doc:"Or any server, reached without a login"`
}

// chosenSource gives a source's login to that source's endpoint and no other.
func (s *site) chosenSource(choice ServerChoice) (plantfile.Source, error) {
	if (choice.Source == "") == (choice.Endpoint == "") {
		return plantfile.Source{}, huma.Error422UnprocessableEntity("give a source or an endpoint")
	}
	if choice.Endpoint != "" {
		if err := plantfile.CheckEndpoint(choice.Endpoint); err != nil {
			return plantfile.Source{}, huma.Error422UnprocessableEntity(err.Error())
		}
		return plantfile.Source{Endpoint: choice.Endpoint}, nil
	}
	sources := s.srv.File().Sources
	i := slices.IndexFunc(sources, func(source plantfile.Source) bool { return source.Name == choice.Source })
	if i < 0 {
		return plantfile.Source{}, huma.Error404NotFound(fmt.Sprintf("there is no source %.200q", choice.Source))
	}
	return sources[i], nil
}

type trustState struct {
	Own       opcua.Certificate `json:"own"`
	OwnFile   string            `json:"own_file"`
	Approvals []opcua.Approval  `json:"approvals"`
}

func (s *site) getTrust(ctx context.Context, _ *struct{}) (*reply[trustState], error) {
	own, path, err := s.srv.Trust.Own(ctx)
	if err != nil {
		return nil, err
	}
	approvals, err := s.srv.Trust.Approvals(ctx)
	return &reply[trustState]{trustState{own, path, approvals}}, err
}

type certificateFile struct {
	ContentType string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (s *site) downloadCertificate(ctx context.Context, _ *struct{}) (*certificateFile, error) {
	own, _, err := s.srv.Trust.Own(ctx)
	return &certificateFile{"application/pkix-cert", "attachment; filename=" + opcua.CertificateFile, own.DER}, err
}

type discoveredServer struct {
	opcua.Server
	Endpoint string `json:"endpoint"`
	Approval string `json:"approval,omitempty" enum:"approved,new,changed" doc:"Of its certificate, if it has one"`
}

func (s *site) discover(ctx context.Context, choice ServerChoice) (found discoveredServer, err error) {
	source, err := s.chosenSource(choice)
	if err != nil {
		return found, err
	}
	found.Endpoint = source.Endpoint
	if found.Server, err = opcua.Discover(ctx, source.Endpoint); err != nil {
		return found, huma.Error502BadGateway(err.Error())
	}
	if found.Certificate == nil {
		return found, nil
	}
	err = s.srv.Trust.Check(ctx, source.Endpoint, *found.Certificate)
	switch unapproved, ok := errors.AsType[*opcua.UnapprovedError](err); {
	case !ok:
		found.Approval = "approved"
		return found, err
	case unapproved.Changed:
		found.Approval = "changed"
	default:
		found.Approval = "new"
	}
	return found, nil
}

func (s *site) discoverServer(ctx context.Context, in *struct{ Body ServerChoice }) (*reply[discoveredServer], error) {
	found, err := s.discover(ctx, in.Body)
	return &reply[discoveredServer]{found}, err
}

type certificateApproval struct {
	ServerChoice
	Fingerprint string `json:"fingerprint" maxLength:"200" doc:"The SHA-256 fingerprint or SHA-1 thumbprint that was compared with the PLC's own"`
}

func (s *site) approveCertificate(ctx context.Context, in *struct{ Body certificateApproval }) (*struct{}, error) {
	found, err := s.discover(ctx, in.Body.ServerChoice)
	if err != nil {
		return nil, err
	}
	if found.Certificate == nil || !found.Certificate.Matches(in.Body.Fingerprint) {
		return nil, huma.Error409Conflict("the server offers no certificate with that fingerprint; look at it again")
	}
	return nil, s.srv.Trust.Approve(ctx, found.Endpoint, *found.Certificate)
}

func (s *site) withdrawApproval(ctx context.Context, in *struct{ Body ServerChoice }) (*struct{}, error) {
	source, err := s.chosenSource(in.Body)
	if err != nil {
		return nil, err
	}
	if err = s.srv.Trust.Withdraw(ctx, source.Endpoint); errors.Is(err, opcua.ErrNoApproval) {
		return nil, huma.Error404NotFound(err.Error())
	}
	return nil, err
}

type nodeQuery struct {
	ServerChoice
	Node   string `json:"node,omitempty" maxLength:"4096" doc:"Left out: the top of the tree"`
	Offset int    `json:"offset,omitempty" minimum:"0"`
	Limit  int    `json:"limit,omitempty" minimum:"1" maximum:"1000" default:"100"`
}

type nodePage struct {
	Nodes []opcua.Node `json:"nodes"`
	Total int          `json:"total"`
}

func (s *site) browseServer(ctx context.Context, in *struct{ Body nodeQuery }) (*reply[nodePage], error) {
	query := in.Body
	source, err := s.chosenSource(query.ServerChoice)
	if err != nil {
		return nil, err
	}
	if _, err := plantfile.ParseAddress(query.Node); err != nil && query.Node != "" {
		return nil, huma.Error422UnprocessableEntity(err.Error())
	}
	var page nodePage
	if err := s.srv.Browser.Use(ctx, source, func(session *opcua.Session) (err error) {
		page.Nodes, page.Total, err = session.Children(ctx, query.Node, query.Offset, query.Limit)
		return err
	}); err != nil {
		return nil, huma.Error502BadGateway(err.Error())
	}
	return replyWith(page)
}

type sourceChoice struct {
	Source string `json:"source" minLength:"1"`
}

func (s *site) checkSource(ctx context.Context, in *struct{ Body sourceChoice }) (*reply[opcua.Verdict], error) {
	source, err := s.chosenSource(ServerChoice{Source: in.Body.Source})
	if err != nil {
		return nil, err
	}
	s.srv.Browser.Close() // the PLC may have only that one session to spare
	return replyWith(opcua.Verify(ctx, s.srv.File(), source, s.srv.Trust))
}
