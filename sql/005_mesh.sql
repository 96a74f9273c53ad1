-- Beacons and routes, from nodes that the sink may not hear, and how long records take to arrive.

-- It begins as `sample` does. A stamp's node is 0 where there is none.
CREATE TABLE beacon (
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
    rate INTEGER NOT NULL,
    next_hop INTEGER NOT NULL,
    sink_hops INTEGER NOT NULL,
    n1 INTEGER NOT NULL, c1 INTEGER NOT NULL,
    n2 INTEGER NOT NULL, c2 INTEGER NOT NULL,
    n3 INTEGER NOT NULL, c3 INTEGER NOT NULL,
    n4 INTEGER NOT NULL, c4 INTEGER NOT NULL,
    n5 INTEGER NOT NULL, c5 INTEGER NOT NULL,
    PRIMARY KEY (session, time_s, stream)
) STRICT, WITHOUT ROWID;

-- Keyed by stream, because what is wanted is a node's latest at some time.
CREATE TABLE route (
    session INTEGER NOT NULL REFERENCES session,
    stream INTEGER NOT NULL REFERENCES stream,
    time_s INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    next_hop INTEGER NOT NULL,
    sink_hops INTEGER NOT NULL,
    cost INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    dropped INTEGER NOT NULL,
    deferred INTEGER NOT NULL,
    unanswered INTEGER NOT NULL,
    PRIMARY KEY (session, stream, time_s, sequence)
) STRICT, WITHOUT ROWID;

-- The links of the route with the same key.
CREATE TABLE link (
    session INTEGER NOT NULL REFERENCES session,
    stream INTEGER NOT NULL REFERENCES stream,
    time_s INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    neighbour INTEGER NOT NULL,
    heard INTEGER NOT NULL,
    answered INTEGER NOT NULL,
    signal_dbm INTEGER NOT NULL,
    PRIMARY KEY (session, stream, time_s, sequence, neighbour)
) STRICT, WITHOUT ROWID;

-- How many records arrived in a session so long after the probe in their header.
CREATE TABLE latency (
    session INTEGER NOT NULL REFERENCES session,
    seconds INTEGER NOT NULL,
    records INTEGER NOT NULL,
    PRIMARY KEY (session, seconds)
) STRICT, WITHOUT ROWID;

-- What the uploads took of the serial line in their busiest ten seconds.
ALTER TABLE session ADD COLUMN peak_baud INTEGER NOT NULL DEFAULT 0;

-- Probes that a stream answered with a beacon and no sample.
ALTER TABLE presence ADD COLUMN relayed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE presence ADD COLUMN last_beacon_s INTEGER NOT NULL DEFAULT -1;

ALTER TABLE probe ADD COLUMN chained INTEGER NOT NULL DEFAULT 0;
ALTER TABLE probe ADD COLUMN chain_bound_ns REAL;

DROP VIEW nodes;
CREATE VIEW nodes AS
SELECT run, node,
    iif(max(ieee) IS NULL, NULL, printf('%016x', max(ieee))) AS ieee,
    count(DISTINCT stream) AS boots,
    sum(records) AS records,
    sum(samples) AS samples,
    max(start_s + presence.last_s) AS last_s,
    count(DISTINCT tag) > 1 OR count(DISTINCT ieee) > 1 AS clash,
    sum(samples + relayed) AS answered
FROM session JOIN presence ON session = session.id JOIN stream ON stream.id = stream
GROUP BY run, node;

DROP VIEW errors;
CREATE VIEW errors AS
SELECT run, start_s + time_s AS time_s, heard, counted,
    local_ns / 1000 AS local_us, global_ns / 1000 AS global_us,
    chained, chain_bound_ns / 1000 AS chain_bound_us
FROM probe JOIN session ON session.id = session
WHERE heard NOT NULL;

-- A rate is in units of 2^-32, so 4.294967296 make a ppb.
CREATE VIEW beacons AS
SELECT run, start_s + time_s AS time_s, beacon.node, boot, local_ns, network_ns, bound_ns,
    CASE state WHEN 0 THEN 'unsynchronised' WHEN 1 THEN 'synchronised' WHEN 2 THEN 'holdover' END
        AS state,
    timeline, root, nullif(parent, 0) AS parent, hops, frames_sent,
    temperature_cc / 100.0 AS temperature_c, signal_dbm, rate / 4.294967296 AS rate_ppb,
    nullif(next_hop, 65535) AS next_hop, nullif(sink_hops, 255) AS sink_hops
FROM beacon JOIN session ON session.id = session JOIN stream ON stream.id = stream;

CREATE VIEW beacon_stamps AS
SELECT run, start_s + time_s AS time_s, beacon.node, boot,
    CASE column1 WHEN 1 THEN n1 WHEN 2 THEN n2 WHEN 3 THEN n3 WHEN 4 THEN n4 ELSE n5 END AS sender,
    CASE column1 WHEN 1 THEN c1 WHEN 2 THEN c2 WHEN 3 THEN c3 WHEN 4 THEN c4 ELSE c5 END * 31.25
        AS after_ns
FROM beacon JOIN session ON session.id = session JOIN stream ON stream.id = stream
    CROSS JOIN (VALUES (1), (2), (3), (4), (5))
WHERE sender <> 0;

CREATE VIEW routes AS
SELECT run, start_s + time_s AS time_s, node, boot, sequence,
    nullif(next_hop, 65535) AS next_hop, nullif(sink_hops, 255) AS sink_hops,
    iif(next_hop = 65535, NULL, cost / 16.0) AS cost, nullif(slot, 65535) AS slot,
    dropped, deferred, unanswered
FROM route JOIN session ON session.id = session JOIN stream ON stream.id = stream;

CREATE VIEW links AS
SELECT run, start_s + time_s AS time_s, node, boot, sequence, neighbour,
    heard / 255.0 AS heard, answered / 255.0 AS answered, signal_dbm
FROM link JOIN session ON session.id = session JOIN stream ON stream.id = stream;

CREATE VIEW latencies AS
SELECT run, seconds AS latency_s, sum(records) AS records
FROM latency JOIN session ON session.id = session
GROUP BY run, seconds;
