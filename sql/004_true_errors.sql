-- A simulator's comparison of the nodes' clocks at one true instant.
-- In the two sets, bit n % 8 of byte n / 8 stands for node n.
CREATE TABLE true_error (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    counted INTEGER NOT NULL,
    local_ns INTEGER,
    global_ns INTEGER NOT NULL,
    bounded BLOB NOT NULL, -- the nodes that were compared with their root
    outside BLOB NOT NULL, -- those of them that were further from it than their bound
    PRIMARY KEY (session, time_s)
) STRICT, WITHOUT ROWID;

CREATE VIEW true_errors AS
SELECT run, start_s + time_s AS time_s, counted,
    local_ns / 1000.0 AS local_us, global_ns / 1000.0 AS global_us
FROM true_error JOIN session ON session.id = session;
