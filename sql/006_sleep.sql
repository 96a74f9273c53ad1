-- A setting added since the first release is a column here and in the view, with the default that
-- older nodes are taken to have. daemon/store/setting_columns.h lists them.
ALTER TABLE setting ADD COLUMN sleep INTEGER NOT NULL DEFAULT 0;
ALTER TABLE setting ADD COLUMN sample_rate INTEGER NOT NULL DEFAULT 0;
ALTER TABLE setting ADD COLUMN event_holdoff_ms INTEGER NOT NULL DEFAULT 0;
ALTER TABLE setting ADD COLUMN event_limit INTEGER NOT NULL DEFAULT 20;

DROP VIEW settings;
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
    refused,
    CASE sleep WHEN 0 THEN 'off' WHEN 1 THEN 'radio' WHEN 2 THEN 'deep' END AS sleep,
    sample_rate / 100.0 AS sample_rate_hz, event_holdoff_ms, event_limit
FROM setting JOIN session ON session.id = session JOIN stream ON stream.id = stream;

-- What a simulator counted from a chip's states since its row before, in nanocoulombs by cause.
CREATE TABLE charge (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    node INTEGER NOT NULL,
    powered_ms INTEGER NOT NULL,
    sleep_nc INTEGER NOT NULL,
    wake_nc INTEGER NOT NULL,
    cpu_nc INTEGER NOT NULL,
    idle_nc INTEGER NOT NULL,
    listening_nc INTEGER NOT NULL,
    sending_nc INTEGER NOT NULL,
    adc_nc INTEGER NOT NULL,
    flash_nc INTEGER NOT NULL,
    PRIMARY KEY (session, time_s, node)
) STRICT, WITHOUT ROWID;

CREATE VIEW currents AS
SELECT run, start_s + time_s AS time_s, node, powered_ms / 1000.0 AS span_s,
    1.0 * (sleep_nc + wake_nc + cpu_nc + idle_nc + listening_nc + sending_nc + adc_nc + flash_nc)
        / powered_ms AS current_ua,
    1.0 * sleep_nc / powered_ms AS sleep_ua, 1.0 * wake_nc / powered_ms AS wake_ua,
    1.0 * cpu_nc / powered_ms AS cpu_ua, 1.0 * idle_nc / powered_ms AS idle_ua,
    1.0 * listening_nc / powered_ms AS listening_ua, 1.0 * sending_nc / powered_ms AS sending_ua,
    1.0 * adc_nc / powered_ms AS adc_ua, 1.0 * flash_nc / powered_ms AS flash_ua
FROM charge JOIN session ON session.id = session;

-- A node's own account since its row before. The times are in jiffies of 8 us.
CREATE TABLE power_report (
    session INTEGER NOT NULL REFERENCES session,
    time_s INTEGER NOT NULL,
    stream INTEGER NOT NULL REFERENCES stream,
    sequence INTEGER NOT NULL,
    sleep INTEGER NOT NULL,
    obstacle INTEGER NOT NULL,
    tx_power INTEGER NOT NULL,
    supply_mv INTEGER NOT NULL,
    span INTEGER NOT NULL,
    awake INTEGER NOT NULL,
    listening INTEGER NOT NULL,
    sending INTEGER NOT NULL,
    PRIMARY KEY (session, time_s, stream, sequence)
) STRICT, WITHOUT ROWID;

CREATE VIEW power AS
SELECT run, start_s + time_s AS time_s, node, boot,
    CASE sleep WHEN 0 THEN 'off' WHEN 1 THEN 'radio' WHEN 2 THEN 'deep' END AS sleep,
    CASE obstacle WHEN 1 THEN 'no watch crystal' END AS obstacle,
    supply_mv / 1000.0 AS supply_v, span / 125000.0 AS span_s, awake / 125000.0 AS awake_s,
    listening / 125000.0 AS listening_s, sending / 125000.0 AS sending_s
FROM power_report JOIN session ON session.id = session JOIN stream ON stream.id = stream;
