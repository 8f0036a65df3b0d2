-- +goose Up

-- This node's OPC UA application certificate, which the PLCs are told to trust.
CREATE TABLE opcua_identity (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    certificate BLOB NOT NULL, -- DER
    private_key BLOB NOT NULL  -- PKCS #1, DER
) STRICT;

-- The one certificate that a person has approved for each server.
CREATE TABLE opcua_approvals (
    server      TEXT PRIMARY KEY, -- host:port
    fingerprint TEXT NOT NULL,    -- SHA-256, in hexadecimal
    actor       TEXT NOT NULL,
    time        INTEGER NOT NULL
) STRICT;
