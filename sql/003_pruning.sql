-- What pruning leaves behind, and what places a session after an outage of the sink.

ALTER TABLE session ADD COLUMN pruned_s INTEGER NOT NULL DEFAULT 0; -- what came before is gone
-- Its start by the PC's time since boot, which counts true even when the date is unset.
ALTER TABLE session ADD COLUMN pc_boot INTEGER;
ALTER TABLE session ADD COLUMN began_boot_s INTEGER;

-- How many of the numbers in `received` stand for no stored record. NULL if it was never pruned.
ALTER TABLE stream ADD COLUMN pruned INTEGER;

ALTER TABLE received ADD COLUMN time_s INTEGER; -- of the first

-- As before, but nothing is missing ahead of a pruned stream's first range.
DROP VIEW gaps;
CREATE VIEW gaps AS
SELECT run, node, boot, after AS first_sequence, first - after AS missing
FROM (
    SELECT session, node, boot, first,
        coalesce(
            lag(beyond) OVER (PARTITION BY stream ORDER BY first),
            iif(pruned NOT NULL OR stream = min(stream) OVER (PARTITION BY node, tag), first, 0)
        ) AS after
    FROM received JOIN stream ON stream.id = stream
) JOIN session ON session.id = session
WHERE first > after;
