-- Edges, samples and readings. Only what the node said is stored with each. Refined time and UTC are
-- curves, which the views apply, so that a late round or a corrected clock rewrites no stamp.

CREATE TABLE stamp (
    id INTEGER PRIMARY KEY, -- in order of arrival
    source INTEGER NOT NULL, -- enum stamp_source
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stream INTEGER NOT NULL REFERENCES stream,
    sequence INTEGER NOT NULL,
    number INTEGER NOT NULL,
    timeline INTEGER NOT NULL,
    root INTEGER NOT NULL,
    local_ns INTEGER NOT NULL,
    network_ns INTEGER,
    bound_ns INTEGER,
    kind INTEGER,
    value INTEGER,
    data BLOB
) STRICT;
CREATE INDEX stamp_by_time ON stamp (session, time_s);
-- These two find the few among many readings.
CREATE INDEX stamp_events ON stamp (source, session, time_s) WHERE source = 0;
CREATE INDEX stamp_pulses ON stamp (source, session, time_s) WHERE source = 2;

-- One record of a long reading, until the other arrives.
CREATE TABLE reading_part (
    stream INTEGER NOT NULL REFERENCES stream,
    sequence INTEGER NOT NULL,
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (stream, sequence)
) STRICT, WITHOUT ROWID;

-- The latest of a stream's counts in a session. They run from its boot.
CREATE TABLE loss (
    stream INTEGER NOT NULL REFERENCES stream,
    session INTEGER NOT NULL REFERENCES session,
    sequence INTEGER NOT NULL,
    edges_skipped INTEGER NOT NULL,
    blind_ms INTEGER NOT NULL,
    samples_missed INTEGER NOT NULL,
    readings_refused INTEGER NOT NULL,
    PRIMARY KEY (stream, session)
) STRICT, WITHOUT ROWID;

-- A probe on the PC's clock.
CREATE TABLE probe_date (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    pc_boot INTEGER NOT NULL,
    uptime_ns INTEGER NOT NULL, -- of the PC, at the probe
    window_ns INTEGER NOT NULL, -- the most that this is off
    read_offset_ns INTEGER NOT NULL, -- UTC less uptime, as the PC had it then
    offset_ns INTEGER NOT NULL, -- the same, as it is now believed to have been
    error_ns INTEGER, -- the most that this is off; NULL if the clock was never synchronised
    PRIMARY KEY (session, time_s)
) STRICT, WITHOUT ROWID;

-- The reading of the PC's clock that is believed, for each boot of the PC.
CREATE TABLE pc_clock (
    pc_boot INTEGER PRIMARY KEY,
    session INTEGER NOT NULL REFERENCES session, -- in which it was read
    uptime_ns INTEGER NOT NULL,
    offset_ns INTEGER NOT NULL,
    error_ns INTEGER
) STRICT;

-- The rest is derived.

-- The streams whose clocks are refined, which are those with stamps.
CREATE TABLE refined_stream (
    stream INTEGER PRIMARY KEY REFERENCES stream,
    first_ns INTEGER NOT NULL, -- the local time of its earliest stamp
    has_pps INTEGER NOT NULL
) STRICT;

-- From one round to the next: d ns of local time on, network time has gained c1 d + c2 d^2 + c3 d^3.
CREATE TABLE refined_segment (
    stream INTEGER NOT NULL REFERENCES stream,
    from_ns INTEGER NOT NULL,
    to_ns INTEGER NOT NULL,
    round INTEGER NOT NULL, -- that it ends at
    network_ns INTEGER NOT NULL,
    c1 REAL NOT NULL,
    c2 REAL NOT NULL,
    c3 REAL NOT NULL,
    PRIMARY KEY (stream, from_ns)
) STRICT, WITHOUT ROWID;

-- From `from_ns` of network time until the next row, UTC is a line through (`at_ns`, `utc_ns`).
CREATE TABLE utc_segment (
    run INTEGER NOT NULL REFERENCES run,
    timeline INTEGER NOT NULL,
    from_ns INTEGER NOT NULL,
    at_ns INTEGER NOT NULL,
    utc_ns INTEGER NOT NULL,
    rate REAL NOT NULL, -- UTC's over network time's, less one
    bound_ns INTEGER NOT NULL, -- at `at_ns`
    bend_ns INTEGER NOT NULL, -- allowed all along for the true curve
    growth REAL NOT NULL, -- of the bound, with the distance from there
    root INTEGER NOT NULL,
    session INTEGER NOT NULL REFERENCES session, -- these two tell when it ends, for pruning
    time_s INTEGER NOT NULL,
    PRIMARY KEY (run, timeline, from_ns)
) STRICT, WITHOUT ROWID;
CREATE INDEX utc_segment_by_time ON utc_segment (session, time_s);

-- A root has no rounds, and its own clock is the reference.
CREATE VIEW refined_stamp AS
SELECT stamp.*, run, start_s + time_s AS run_s, node, boot,
    iif(root = node, stamp.network_ns,
        segment.network_ns + (local_ns - from_ns) + CAST(round((local_ns - from_ns) *
            (c1 + (local_ns - from_ns) * (c2 + (local_ns - from_ns) * c3))) AS INTEGER)
    ) AS refined_ns
FROM session JOIN stamp ON session = session.id JOIN stream ON stream.id = stamp.stream
    LEFT JOIN refined_segment AS segment ON segment.stream = stamp.stream AND local_ns < to_ns
        AND from_ns = (SELECT max(from_ns) FROM refined_segment
            WHERE stream = stamp.stream AND from_ns <= local_ns);

-- Under another root a clock may be off by as much as a node ever slews, which is 10 ms.
CREATE VIEW dated_stamp AS
SELECT stamp.run, node, number, local_ns, network_ns, stamp.bound_ns, refined_ns,
    utc_ns + (best_ns - at_ns) + CAST(round((best_ns - at_ns) * rate) AS INTEGER) AS utc_ns,
    segment.bound_ns + bend_ns + CAST(abs((best_ns - at_ns) * 1.0) * growth AS INTEGER) +
        stamp.bound_ns + CAST(abs((best_ns - network_ns) * 1.0) AS INTEGER) +
        iif(segment.root = stamp.root, 0, 10000000) AS utc_bound_ns,
    kind, value, data, run_s AS time_s, boot, stamp.timeline, id, source
FROM (SELECT *, coalesce(refined_ns, network_ns) AS best_ns FROM refined_stamp) AS stamp
    LEFT JOIN utc_segment AS segment
        ON segment.run = stamp.run AND segment.timeline = stamp.timeline
        AND from_ns = (SELECT max(from_ns) FROM utc_segment
            WHERE run = stamp.run AND timeline = stamp.timeline AND from_ns <= network_ns);

CREATE VIEW events AS
SELECT run, node, number, local_ns, network_ns, bound_ns, refined_ns, utc_ns, utc_bound_ns,
    time_s, boot, timeline
FROM dated_stamp WHERE source = 0;

CREATE VIEW readings AS
SELECT run, node, number, local_ns, network_ns, bound_ns, refined_ns, utc_ns, utc_bound_ns,
    kind, value, data, time_s, boot, timeline
FROM dated_stamp WHERE source = 1;

CREATE VIEW losses AS
SELECT run, node, sum(edges_skipped) AS edges_skipped, sum(blind_ms) AS blind_ms,
    sum(samples_missed) AS samples_missed, sum(readings_refused) AS readings_refused
FROM (
    SELECT stream, session,
        edges_skipped - lag(edges_skipped, 1, 0) OVER boot AS edges_skipped,
        blind_ms - lag(blind_ms, 1, 0) OVER boot AS blind_ms,
        samples_missed - lag(samples_missed, 1, 0) OVER boot AS samples_missed,
        readings_refused - lag(readings_refused, 1, 0) OVER boot AS readings_refused
    FROM loss WINDOW boot AS (PARTITION BY stream ORDER BY sequence)
) JOIN session ON session.id = session JOIN stream ON stream.id = stream
GROUP BY run, node;
