"""`motesync estimate` on five million rows against NumPy: estimate.py MOTESYNC FOLDER"""
import json
import os
import subprocess
import sys

import numpy as np

ROWS = 5_000_000
BURST = 5
NODES = 25
RUNS = 3
MEMORY_MB = 32
HERE = os.path.dirname(os.path.abspath(__file__))


def received(sent, skew, rng):
    return sent + 7_000_000_123 + np.rint(sent * skew + rng.normal(0, 70, len(sent))).astype(np.int64)


def dense(rng):
    sent = np.arange(ROWS) * 200_000_000 + 10**12
    return "sender_ns,receiver_ns", [sent, received(sent, 21e-6, rng)]


def bursts(rng):
    row = np.arange(ROWS)
    node, frame, number = row % NODES + 2, row // NODES % BURST, row // (NODES * BURST)
    sent = number * 30 * 10**9 + frame * 2_000_000 + 10**12
    skew = rng.uniform(-25e-6, 25e-6, NODES + 2)[node]
    return "node,round,sender_ns,receiver_ns", [node, number, sent, received(sent, skew, rng)]


# The last has a round in each row, so that the estimator runs five million times.
CASES = [("bursts", bursts, BURST, []), ("dense", dense, BURST, ["30"]), ("rows", dense, 1, [])]


def write(path, shape):
    header, columns = shape(np.random.default_rng(1))
    with open(path + ".part", "w", encoding="ascii") as out:
        print(header, file=out)
        for part in np.array_split(np.column_stack(columns), 100):
            line = ",".join(["%d"] * len(columns)) + "\n"
            out.write(line * len(part) % tuple(part.ravel().tolist()))
    os.rename(path + ".part", path)


def run(command):
    """Its CPU seconds, peak MB and output. A child of ours would inherit our peak, hence GNU time."""
    done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *command], check=True,
                          capture_output=True, text=True)
    user_s, system_s, peak_kb = map(float, done.stderr.splitlines()[-1].split())
    return user_s + system_s, peak_kb / 1024, done.stdout


def agree(ours, theirs):
    """The two filters differ on a pair now and then, so the figures are close and not equal."""
    pairs = list(zip((link["methods"]["mle"] for link in json.loads(ours)["links"]),
                     json.loads(theirs), strict=True))
    return all(abs(a["skew_ppb"] - b["skew_ppb"]) < 3 and
               abs(a["prediction_error_us"]["mean"] / b["mean_us"] - 1) < 0.02 for a, b in pairs)


def main(motesync, folder):
    ok = True
    print(f"estimate --method mle on {ROWS:,} rows; CPU time, best of {RUNS}")
    print("  trace   motesync_s  numpy_s  ratio  motesync_mb  numpy_mb  all_methods_s")
    for name, shape, burst, period in CASES:
        path = os.path.join(folder, shape.__name__ + ".csv")
        if not os.path.exists(path):
            write(path, shape)
        command = [motesync, "estimate", path, "--format", "json"]
        command += ["--burst", str(burst), "--period", *period] if period else []
        script = [sys.executable, os.path.join(HERE, "estimate_numpy.py"), path, str(burst), *period]
        runs = [(run(command + ["--method", "mle"]), run(script)) for _ in range(RUNS)]
        ours, theirs = map(min, zip(*runs))
        misses = ["slower"] * (ours[0] >= theirs[0]) + ["memory"] * (ours[1] >= MEMORY_MB)
        misses += ["results differ"] * (not agree(ours[2], theirs[2]))
        print(f"  {name:6}  {ours[0]:10.2f}  {theirs[0]:7.2f}  {ours[0] / theirs[0]:5.2f}"
              f"  {ours[1]:11.1f}  {theirs[1]:8.0f}  {run(command)[0]:13.2f}",
              *(["MISSED:", ", ".join(misses)] if misses else []))
        ok = ok and not misses
    return 0 if ok else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
