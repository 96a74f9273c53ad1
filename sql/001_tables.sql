-- The tables are private and may change by migration; the views of the next file are the interface.
-- `time_s` counts from the start of the row's session.

CREATE TABLE run (
    id INTEGER PRIMARY KEY,
    token INTEGER NOT NULL
) STRICT;

-- A sink's time between two restarts of its clock. `run` is NULL while only nodes have named it.
CREATE TABLE session (
    id INTEGER PRIMARY KEY,
    token INTEGER NOT NULL UNIQUE,
    run INTEGER REFERENCES run,
    start_s INTEGER, -- in the run
    last_s INTEGER NOT NULL DEFAULT 0,
    began_unix INTEGER, -- by the PC's clock: a label, which nothing is computed from
    clock_trusted INTEGER
) STRICT;
CREATE INDEX session_by_run ON session (run, start_s);

-- The sink's latest status.
CREATE TABLE sink (
    session INTEGER PRIMARY KEY REFERENCES session,
    time_s INTEGER NOT NULL,
    ieee INTEGER NOT NULL,
    deferred INTEGER NOT NULL,
    turned_away INTEGER NOT NULL,
    bad_frames INTEGER NOT NULL,
    probe_s INTEGER NOT NULL,
    nodes INTEGER NOT NULL,
    waiting INTEGER NOT NULL
) STRICT;

-- Frames that could not be used, by the sink's time in the sound frame before them.
CREATE TABLE damage (
    token INTEGER NOT NULL,
    time_s INTEGER NOT NULL,
    bad_frames INTEGER NOT NULL,
    foreign_frames INTEGER NOT NULL,
    PRIMARY KEY (token, time_s)
) STRICT, WITHOUT ROWID;

CREATE TABLE note (
    run INTEGER NOT NULL REFERENCES run,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (run, key)
) STRICT, WITHOUT ROWID;

CREATE TABLE truth (
    run INTEGER NOT NULL REFERENCES run,
    node INTEGER NOT NULL,
    root INTEGER NOT NULL,
    flood INTEGER NOT NULL,
    skew INTEGER NOT NULL,
    PRIMARY KEY (run, node, root, flood)
) STRICT, WITHOUT ROWID;

-- One boot of one node.
CREATE TABLE stream (
    id INTEGER PRIMARY KEY,
    node INTEGER NOT NULL,
    boot INTEGER NOT NULL,
    tag INTEGER NOT NULL,
    ieee INTEGER,
    UNIQUE (node, boot)
) STRICT;

-- The sequence numbers received, as ranges that do not touch.
CREATE TABLE received (
    stream INTEGER NOT NULL REFERENCES stream,
    first INTEGER NOT NULL,
    beyond INTEGER NOT NULL,
    session INTEGER NOT NULL REFERENCES session, -- of the first, which the gap before it counts to
    PRIMARY KEY (stream, first)
) STRICT, WITHOUT ROWID;

-- What a stream gave in a session, so that nothing has to scan for it. -1 stands for none.
CREATE TABLE presence (
    session INTEGER NOT NULL REFERENCES session,
    stream INTEGER NOT NULL REFERENCES stream,
    records INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    last_s INTEGER NOT NULL,
    last_sample_s INTEGER NOT NULL,
    first_round INTEGER NOT NULL,
    last_round INTEGER NOT NULL,
    PRIMARY KEY (session, stream)
) STRICT, WITHOUT ROWID;

-- From `method` on, the columns follow enum setting.
CREATE TABLE setting (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stream INTEGER NOT NULL REFERENCES stream,
    sequence INTEGER NOT NULL,
    request INTEGER NOT NULL,
    refused INTEGER NOT NULL,
    method INTEGER NOT NULL,
    period_s INTEGER NOT NULL,
    burst INTEGER NOT NULL,
    window INTEGER NOT NULL,
    tick INTEGER NOT NULL,
    stamps INTEGER NOT NULL,
    delay_ns INTEGER NOT NULL,
    relay INTEGER NOT NULL,
    root INTEGER NOT NULL,
    probe_s INTEGER NOT NULL,
    run_low INTEGER NOT NULL,
    run_high INTEGER NOT NULL,
    n1 INTEGER NOT NULL,
    n2 INTEGER NOT NULL,
    n3 INTEGER NOT NULL,
    n4 INTEGER NOT NULL,
    n5 INTEGER NOT NULL,
    n6 INTEGER NOT NULL,
    n7 INTEGER NOT NULL,
    n8 INTEGER NOT NULL,
    PRIMARY KEY (session, time_s, stream, sequence)
) STRICT, WITHOUT ROWID;

CREATE TABLE sample (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stream INTEGER NOT NULL REFERENCES stream,
    node INTEGER NOT NULL,
    local_ns INTEGER NOT NULL,
    network_ns INTEGER NOT NULL,
    bound_ns INTEGER NOT NULL,
    frames_sent INTEGER NOT NULL,
    timeline INTEGER NOT NULL,
    root INTEGER NOT NULL,
    parent INTEGER NOT NULL,
    temperature_cc INTEGER NOT NULL,
    state INTEGER NOT NULL,
    hops INTEGER NOT NULL,
    signal_dbm INTEGER NOT NULL,
    PRIMARY KEY (session, time_s, stream)
) STRICT, WITHOUT ROWID;

-- Pairs and rounds are keyed by stream, because estimators read them in that order.
CREATE TABLE pair (
    stream INTEGER NOT NULL REFERENCES stream,
    round INTEGER NOT NULL,
    frame INTEGER NOT NULL,
    sender_ns INTEGER NOT NULL,
    receiver_ns INTEGER NOT NULL,
    PRIMARY KEY (stream, round, frame)
) STRICT, WITHOUT ROWID;

CREATE TABLE round (
    stream INTEGER NOT NULL REFERENCES stream,
    round INTEGER NOT NULL,
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    flood INTEGER NOT NULL,
    root INTEGER NOT NULL,
    parent INTEGER NOT NULL,
    delay_ns INTEGER NOT NULL,
    tick INTEGER NOT NULL,
    method INTEGER NOT NULL,
    window INTEGER NOT NULL,
    burst INTEGER NOT NULL,
    pairs INTEGER NOT NULL,
    hops INTEGER NOT NULL,
    fresh INTEGER NOT NULL,
    flags INTEGER NOT NULL,
    used INTEGER NOT NULL,
    anchor_sender_ns INTEGER NOT NULL,
    anchor_receiver_ns INTEGER NOT NULL,
    skew INTEGER NOT NULL,
    skew_bound INTEGER NOT NULL,
    PRIMARY KEY (stream, round)
) STRICT, WITHOUT ROWID;

-- Records that this release cannot read, kept whole for one that can.
CREATE TABLE unread (
    stream INTEGER NOT NULL REFERENCES stream,
    sequence INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (stream, sequence)
) STRICT, WITHOUT ROWID;

-- The last two tables are derived from those above.

CREATE TABLE probe (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stale INTEGER NOT NULL, -- a record has come since it was scored
    heard INTEGER,
    counted INTEGER,
    local_ns REAL,
    global_ns REAL,
    PRIMARY KEY (session, time_s)
) STRICT, WITHOUT ROWID;
CREATE INDEX probe_stale ON probe (session, time_s) WHERE stale;

CREATE TABLE estimate (
    stream INTEGER NOT NULL REFERENCES stream,
    round INTEGER NOT NULL,
    mle_ppb REAL,
    mle_error_ns REAL,
    lr_ppb REAL,
    lr_error_ns REAL,
    kf_ppb REAL,
    kf_error_ns REAL,
    direct_ppb REAL,
    direct_error_ns REAL,
    PRIMARY KEY (stream, round)
) STRICT, WITHOUT ROWID;
