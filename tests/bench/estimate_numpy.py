"""`mle` with W = 2 as a NumPy user would write it: estimate_numpy.py TRACE BURST [PERIOD_S]

A dense trace (sender_ns,receiver_ns) is cut by the period, or has a round a row; any other has bursts
(node,round,sender_ns,receiver_ns). Prints each link's last skew and mean prediction error.
"""
import json
import sys

import numpy as np

WARMUP = 10


def mle(pairs):
    """`pairs` has the shape (rounds, burst, 2)."""
    sent = (pairs[:, :, 0] - pairs[0, 0, 0]).astype(float)
    offset = (pairs[:, :, 1] - pairs[:, :, 0] - (pairs[0, 0, 1] - pairs[0, 0, 0])).astype(float)
    flat = offset - sent * (offset[-1, 0] / sent[-1, 0])
    away = np.abs(flat - np.median(flat, axis=1, keepdims=True))
    clean = away <= 10 * np.median(away) + 1
    x = (sent * clean).sum(axis=1) / clean.sum(axis=1)
    y = (offset * clean).sum(axis=1) / clean.sum(axis=1)
    skew = np.diff(y) / np.diff(x)
    error = offset[2:, 0] - y[1:-1] - skew[:-1] * (sent[2:, 0] - x[1:-1])
    return {"skew_ppb": skew[-1] * 1e9, "mean_us": np.abs(error[WARMUP - 2:]).mean() / 1e3}


def main(path, burst, period_s=None):
    rows = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64)
    burst = int(burst)
    if period_s:
        period = (rows[:, 0] - rows[0, 0]) // int(float(period_s) * 1e9)
        starts = np.flatnonzero(np.diff(period, prepend=-1))
        links = [rows[starts[starts + burst <= len(rows), None] + np.arange(burst)]]
    elif rows.shape[1] == 2:
        links = [rows.reshape(-1, 1, 2)]
    else:
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        parts = np.split(rows[:, 2:], np.flatnonzero(np.diff(rows[:, 0])) + 1)
        links = [part.reshape(-1, burst, 2) for part in parts]
    json.dump([mle(pairs) for pairs in links], sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
