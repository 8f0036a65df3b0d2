package connections

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// ServerChoice is exported only so that the API library sees its fields.
type ServerChoice struct {
	Source   string `json:"source,omitempty" doc:"A source of the plant file, reached with its security and login"`
	Endpoint string `json:"endpoint,omitempty" maxLength:"500" doc:"Or any server, reached without a login"`
}

// chosenSource gives a source's login to that source's endpoint and no other.
func (f *feature) chosenSource(choice ServerChoice) (plantfile.Source, error) {
	if (choice.Source == "") == (choice.Endpoint == "") {
		return plantfile.Source{}, huma.Error422UnprocessableEntity("give a source or an endpoint")
	}
	if choice.Endpoint != "" {
		if err := plantfile.CheckEndpoint(choice.Endpoint); err != nil {
			return plantfile.Source{}, huma.Error422UnprocessableEntity(err.Error())
		}
		return plantfile.Source{Endpoint: choice.Endpoint}, nil
	}
	sources := f.File().Sources
	i := slices.IndexFunc(sources, func(source plantfile.Source) bool { return source.Name == choice.Source })
	if i < 0 {
		return plantfile.Source{}, huma.Error404NotFound(fmt.Sprintf("there is no source %.200q", choice.Source))
	}
	return sources[i], nil
}

// hasTree reports whether a source speaks OPC UA, and so can be discovered and browsed.
func hasTree(source plantfile.Source) bool { return plantfile.OPCUA().Takes(source.Endpoint) }

func (f *feature) chosenServer(choice ServerChoice) (plantfile.Source, error) {
	source, err := f.chosenSource(choice)
	if err == nil && !hasTree(source) {
		err = huma.Error422UnprocessableEntity(fmt.Sprintf("%s is not an OPC UA server; only its tags can be checked", source.Name))
	}
	return source, err
}

type trustState struct {
	Own       opcua.Certificate `json:"own"`
	OwnFile   string            `json:"own_file"`
	Approvals []opcua.Approval  `json:"approvals"`
}

func (f *feature) getTrust(ctx context.Context, _ *struct{}) (*site.Reply[trustState], error) {
	own, path, err := f.trust.Own(ctx)
	if err != nil {
		return nil, err
	}
	approvals, err := f.trust.Approvals(ctx)
	return &site.Reply[trustState]{Body: trustState{own, path, approvals}}, err
}

type certificateFile struct {
	ContentType string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (f *feature) downloadCertificate(ctx context.Context, _ *struct{}) (*certificateFile, error) {
	own, _, err := f.trust.Own(ctx)
	return &certificateFile{"application/pkix-cert", "attachment; filename=" + opcua.CertificateFile, own.DER}, err
}

type discoveredServer struct {
	opcua.Server
	Endpoint string `json:"endpoint"`
	Approval string `json:"approval,omitempty" enum:"approved,new,changed" doc:"Of its certificate, if it has one"`
}

func (f *feature) discover(ctx context.Context, choice ServerChoice) (found discoveredServer, err error) {
	source, err := f.chosenServer(choice)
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
	err = f.trust.Check(ctx, source.Endpoint, *found.Certificate)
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

func (f *feature) discoverServer(ctx context.Context, in *struct{ Body ServerChoice }) (*site.Reply[discoveredServer], error) {
	found, err := f.discover(ctx, in.Body)
	return &site.Reply[discoveredServer]{Body: found}, err
}

type certificateApproval struct {
	ServerChoice
	Fingerprint string `json:"fingerprint" maxLength:"200" doc:"The SHA-256 fingerprint or SHA-1 thumbprint that was compared with the PLC's own"`
}

func (f *feature) approveCertificate(ctx context.Context, in *struct{ Body certificateApproval }) (*struct{}, error) {
	found, err := f.discover(ctx, in.Body.ServerChoice)
	if err != nil {
		return nil, err
	}
	if found.Certificate == nil || !found.Certificate.Matches(in.Body.Fingerprint) {
		return nil, huma.Error409Conflict("the server offers no certificate with that fingerprint; look at it again")
	}
	return nil, f.trust.Approve(ctx, found.Endpoint, *found.Certificate)
}

func (f *feature) withdrawApproval(ctx context.Context, in *struct{ Body ServerChoice }) (*struct{}, error) {
	source, err := f.chosenServer(in.Body)
	if err != nil {
		return nil, err
	}
	if err = f.trust.Withdraw(ctx, source.Endpoint); errors.Is(err, opcua.ErrNoApproval) {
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

func (f *feature) browseServer(ctx context.Context, in *struct{ Body nodeQuery }) (*site.Reply[nodePage], error) {
	query := in.Body
	source, err := f.chosenServer(query.ServerChoice)
	if err != nil {
		return nil, err
	}
	if _, err := plantfile.ParseAddress(query.Node); err != nil && query.Node != "" {
		return nil, huma.Error422UnprocessableEntity(err.Error())
	}
	var page nodePage
	if err := f.browser.Use(ctx, source, func(session *opcua.Session) (err error) {
		page.Nodes, page.Total, err = session.Children(ctx, query.Node, query.Offset, query.Limit)
		return err
	}); err != nil {
		return nil, huma.Error502BadGateway(err.Error())
	}
	return site.ReplyWith(page)
}

type sourceChoice struct {
	Source string `json:"source" minLength:"1"`
}

func (f *feature) checkSource(ctx context.Context, in *struct{ Body sourceChoice }) (*site.Reply[opcua.Verdict], error) {
	source, err := f.chosenSource(ServerChoice{Source: in.Body.Source})
	if err != nil {
		return nil, err
	}
	f.browser.Close() // the PLC may have only that one session to spare
	return site.ReplyWith(f.verify(ctx, f.File(), source, f.trust))
}
