-- What each table is current for. A warehouse gains this when it is first written to; readers do without it.
CREATE TABLE dependencies (
    asset VARCHAR NOT NULL,
    fingerprint VARCHAR NOT NULL,  -- that of its latest row in materializations
    inputs VARCHAR NOT NULL,  -- JSON: the hash of every file behind it, when it was last known to be current
    lineage VARCHAR NOT NULL,  -- a hash of those files, the code and the date
    reads VARCHAR NOT NULL,  -- JSON: the settings and the named tables that it read
    digest VARCHAR NOT NULL  -- a hash of its table
);
