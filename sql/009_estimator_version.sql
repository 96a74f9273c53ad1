-- The version of the node's estimators. The PC can repeat the sums of its own version only.
ALTER TABLE round ADD COLUMN version INTEGER NOT NULL DEFAULT 1;

-- What else went into the round's estimate; 0 from firmware that does not say.
ALTER TABLE round ADD COLUMN sent INTEGER NOT NULL DEFAULT 0;
ALTER TABLE round ADD COLUMN noise_ns INTEGER NOT NULL DEFAULT 0;
ALTER TABLE round ADD COLUMN thermal_skew INTEGER NOT NULL DEFAULT 0;
ALTER TABLE round ADD COLUMN thermal_ns INTEGER NOT NULL DEFAULT 0;
