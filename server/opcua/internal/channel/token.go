package channel

import (
	"context"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
)

const (
	tokenLifetime = time.Hour
	renewTimeout  = 10 * time.Second // it takes RSA work
)

// token holds the keys of one stretch of a channel's life.
type token struct {
	channel, id uint32
	seal        seal
	renewAt     time.Time // by our clock, since the server's may be anywhere
}

// Renew asks for a new token. The channel does so by itself when one grows old.
func (c *Channel) Renew(ctx context.Context) error {
	keys, err := c.security.Keys(c.security.Policy, c.security.OwnKey)
	if err != nil {
		return err
	}
	nonce, err := keys.MakeNonce()
	if err != nil {
		return err
	}
	request := &ua.OpenSecureChannelRequest{SecurityMode: c.security.Mode, ClientNonce: nonce, RequestedLifetime: uint32(tokenLifetime / time.Millisecond)}
	c.mu.Lock()
	old := c.token
	c.nonce = nonce
	c.mu.Unlock()
	if old != nil {
		request.RequestType = ua.SecurityTokenRequestTypeRenew
	}
	if _, err := c.ask(ctx, "OPN", nil, request); err != nil {
		return err
	}
	if c.currentToken() == old {
		return ErrMalformed
	}
	return nil
}

func (c *Channel) currentToken() *token {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.token
}

func (c *Channel) adoptToken(message []byte) error {
	response, err := Decode[*ua.OpenSecureChannelResponse](message)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil || c.nonce == nil || len(response.ServerNonce) < len(c.nonce) {
		return ErrMalformed
	}
	keys, err := uapolicy.Symmetric(c.security.Policy, c.nonce, response.ServerNonce)
	if err != nil {
		return err
	}
	granted := response.SecurityToken
	lifetime := min(time.Duration(granted.RevisedLifetime)*time.Millisecond, tokenLifetime)
	if lifetime == 0 {
		lifetime = tokenLifetime
	}
	c.nonce, c.previous, c.token = nil, c.token, &token{
		channel: granted.ChannelID, id: granted.TokenID, renewAt: time.Now().Add(max(lifetime*3/4, 100*time.Millisecond)),
		seal: seal{keys, c.security.Mode == ua.MessageSecurityModeSignAndEncrypt},
	}
	return nil
}

func (c *Channel) keepRenewed() error {
	for {
		select {
		case <-c.ctx.Done():
			return nil
		case <-time.After(time.Until(c.currentToken().renewAt)):
		}
		ctx, cancel := context.WithTimeout(c.ctx, renewTimeout)
		err := c.Renew(ctx)
		cancel()
		if err != nil {
			return fmt.Errorf("renewing the secure channel: %w", err)
		}
	}
}
