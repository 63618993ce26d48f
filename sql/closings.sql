-- Format 2 adds the record of a quarter's being closed and reopened.
CREATE TABLE closings (
    sequence BIGINT NOT NULL,
    action VARCHAR NOT NULL CHECK (action IN ('close', 'reopen')),
    recorded_at TIMESTAMP NOT NULL,  -- UTC
    recorded_by VARCHAR NOT NULL,
    reason VARCHAR,
    code_version VARCHAR NOT NULL,
    minimum_reserve DOUBLE  -- the total that was closed
);
UPDATE warehouse_format SET version = 2;
