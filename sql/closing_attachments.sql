-- What a closed quarter's report takes from outside its own tables. Only a closed quarter has this table.
-- It is no new format: earlier releases pass over it, and `sequence` tells if they have closed the file again.
CREATE TABLE closing_attachments (
    sequence BIGINT NOT NULL,  -- of the row in closings
    name VARCHAR NOT NULL,
    content BLOB NOT NULL  -- JSON or Parquet, as the name says
);
