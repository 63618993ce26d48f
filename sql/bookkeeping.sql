-- The tables that a warehouse keeps about itself, in format 1. Later formats are reached by migration.
CREATE TABLE warehouse_format (version INTEGER NOT NULL);
INSERT INTO warehouse_format VALUES (1);

CREATE TABLE materializations (
    asset VARCHAR NOT NULL,
    fingerprint VARCHAR NOT NULL,
    materialized_at TIMESTAMP NOT NULL,  -- UTC
    code_version VARCHAR NOT NULL,
    inputs VARCHAR NOT NULL,  -- JSON: the hash of every file behind the asset, by path
    sequence BIGINT NOT NULL  -- the order of writing, which a clock cannot be trusted for
);

CREATE TABLE warnings (asset VARCHAR NOT NULL, message VARCHAR NOT NULL);
