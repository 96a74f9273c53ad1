-- The views of docs/database.md. A later release may add columns, but keeps these.
-- `time_s` counts from the run's start. It and `run` are NULL for records outside every run.

CREATE VIEW method_names (id, name) AS
VALUES (0, 'direct'), (1, 'lr'), (2, 'mle-paper'), (3, 'mle'), (4, 'auto'), (5, 'kf');

-- A board's first boot in this database may have begun before the collector did.
CREATE VIEW gaps AS
SELECT run, node, boot, after AS first_sequence, first - after AS missing
FROM (
    SELECT session, node, boot, first,
        coalesce(
            lag(beyond) OVER (PARTITION BY stream ORDER BY first),
            iif(stream = min(stream) OVER (PARTITION BY node, tag), first, 0)
        ) AS after
    FROM received JOIN stream ON stream.id = stream
) JOIN session ON session.id = session
WHERE first > after;

CREATE VIEW nodes AS
SELECT run, node,
    iif(max(ieee) IS NULL, NULL, printf('%016x', max(ieee))) AS ieee,
    count(DISTINCT stream) AS boots,
    sum(records) AS records,
    sum(samples) AS samples,
    max(start_s + presence.last_s) AS last_s,
    count(DISTINCT tag) > 1 OR count(DISTINCT ieee) > 1 AS clash
FROM session JOIN presence ON session = session.id JOIN stream ON stream.id = stream
GROUP BY run, node;

CREATE VIEW runs AS
SELECT id AS run,
    (SELECT value FROM note WHERE run = r.id AND key = 'name') AS name,
    EXISTS (SELECT 1 FROM note WHERE run = r.id AND key = 'simulated' AND value <> '0')
        OR EXISTS (SELECT 1 FROM truth WHERE run = r.id) AS simulated,
    (SELECT strftime('%Y-%m-%dT%H:%M:%SZ', began_unix - start_s, 'unixepoch') FROM session
        WHERE run = r.id AND began_unix NOT NULL
        ORDER BY clock_trusted DESC, start_s LIMIT 1) AS started,
    (SELECT max(clock_trusted) FROM session WHERE run = r.id) AS started_trusted,
    (SELECT max(start_s + last_s) FROM session WHERE run = r.id) AS duration_s,
    (SELECT count(*) FROM session WHERE run = r.id) AS sink_sessions,
    (SELECT count(DISTINCT node) FROM session JOIN presence ON session = session.id
        JOIN stream ON stream.id = stream WHERE run = r.id) AS nodes,
    (SELECT coalesce(sum(records), 0) FROM session JOIN presence ON session = session.id
        WHERE run = r.id) AS records,
    (SELECT coalesce(sum(missing), 0) FROM gaps WHERE run = r.id) AS missing
FROM run AS r;

CREATE VIEW notes AS
SELECT run, key, value FROM note;

CREATE VIEW settings AS
SELECT run, start_s + time_s AS time_s, node, boot,
    (SELECT name FROM method_names WHERE id = method) AS method,
    period_s, burst, window, tick * 31.25 AS tick_ns,
    iif(stamps, 'capture', 'interrupt') AS stamps,
    nullif(delay_ns, 65535) AS delay_ns,
    relay, root, probe_s,
    nullif(substr(
        iif(n1, ',' || n1, '') || iif(n2, ',' || n2, '') || iif(n3, ',' || n3, '') ||
        iif(n4, ',' || n4, '') || iif(n5, ',' || n5, '') || iif(n6, ',' || n6, '') ||
        iif(n7, ',' || n7, '') || iif(n8, ',' || n8, ''), 2), '') AS neighbours,
    refused
FROM setting JOIN session ON session.id = session JOIN stream ON stream.id = stream;

CREATE VIEW samples AS
SELECT run, start_s + time_s AS time_s, sample.node, boot, local_ns, network_ns, bound_ns,
    CASE state WHEN 0 THEN 'unsynchronised' WHEN 1 THEN 'synchronised' WHEN 2 THEN 'holdover' END
        AS state,
    timeline, root, nullif(parent, 0) AS parent, hops, frames_sent,
    temperature_cc / 100.0 AS temperature_c, signal_dbm
FROM sample JOIN session ON session.id = session JOIN stream ON stream.id = stream;

CREATE VIEW pairs AS
SELECT run, start_s + time_s AS time_s, node, boot, pair.round, frame, sender_ns, receiver_ns
FROM pair JOIN stream ON stream.id = pair.stream
    LEFT JOIN round USING (stream, round) LEFT JOIN session ON session.id = session;

-- A raw skew is in units of 2^-40, so 1099.511627776 make a ppb.
CREATE VIEW rounds AS
SELECT session.run, start_s + time_s AS time_s, stream.node, boot, round, round.root, round.flood,
    parent, hops, delay_ns, tick * 31.25 AS tick_ns,
    (SELECT name FROM method_names WHERE id = method) AS method,
    window, burst, pairs, used, fresh,
    iif(flags & 1, round.skew / 1099.511627776, NULL) AS skew_ppb,
    iif(flags & 1, skew_bound / 1099.511627776, NULL) AS skew_bound_ppb,
    truth.skew / 1099.511627776 AS true_skew_ppb
FROM round JOIN session ON session.id = session JOIN stream ON stream.id = stream
    LEFT JOIN truth ON (truth.run, truth.node, truth.root, truth.flood) =
        (session.run, stream.node, round.root, round.flood);

CREATE VIEW errors AS
SELECT run, start_s + time_s AS time_s, heard, counted,
    local_ns / 1000 AS local_us, global_ns / 1000 AS global_us
FROM probe JOIN session ON session.id = session
WHERE heard NOT NULL;

CREATE VIEW estimates AS
SELECT run, start_s + time_s AS time_s, node, boot, round,
    mle_ppb, lr_ppb, kf_ppb, direct_ppb, mle_error_ns, lr_error_ns, kf_error_ns, direct_error_ns
FROM estimate JOIN round USING (stream, round)
    JOIN session ON session.id = session JOIN stream ON stream.id = stream;
