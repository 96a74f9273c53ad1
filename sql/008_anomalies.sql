-- What a board counted since its report before. The sink's node, stream and sequence are 0.
CREATE TABLE anomaly (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stream INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    node INTEGER NOT NULL,
    counts BLOB NOT NULL, -- 16 bits for each enum anomaly, low byte first
    PRIMARY KEY (session, time_s, stream, sequence)
) STRICT, WITHOUT ROWID;

-- The last frame in a node's name that did not fit the listener's key, by enum key_mismatch. Nothing
-- vouches for that name.
CREATE TABLE key_mismatch (
    session INTEGER NOT NULL REFERENCES session,
    node INTEGER NOT NULL,
    time_s INTEGER NOT NULL,
    kind INTEGER NOT NULL,
    heard_by INTEGER NOT NULL,
    PRIMARY KEY (session, node)
) STRICT, WITHOUT ROWID;

ALTER TABLE session ADD COLUMN keyed INTEGER NOT NULL DEFAULT 0;
