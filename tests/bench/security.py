"""What a key costs, and what it withstands, on a simulated line of 25 whose sink hears one end."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile

LINE = "--topology line --nodes 25 --sink-hears 1".split()
STRANGERS = "--event 10m:forge:2 --event 10m:replay:2 --event 10m:forge:13 --event 10m:replay:13".split()
FORGED = ("SELECT (SELECT count(*) FROM samples WHERE temperature_c = 99) AS records,"
          " (SELECT count(DISTINCT node) FROM settings WHERE window = 5) AS nodes")


def measure(flags, keyed, seed):
    with tempfile.TemporaryDirectory() as folder:
        def motesync(*words):
            return subprocess.run([ARGS.motesync, *words], check=True, capture_output=True).stdout

        def ask(command, *words):
            return json.loads(motesync(command, "--db", f"{folder}/run.db", "--format", "json", *words))

        motesync("keygen", f"{folder}/key")
        motesync("sim", "--db", f"{folder}/run.db", "--seed", str(seed), *LINE, *flags,
                 *(["--key", f"{folder}/key"] if keyed else []), *([] if ARGS.native else ["--firmware"]))
        errors, nodes = ask("errors", "--from", "20m"), ask("nodes")
        return {"mean": errors["true_global_us"]["mean"], "worst": errors["true_global_us"]["max"],
                "measured": errors["global_us"]["max"] or math.nan, "missing": ask("status")["missing"],
                "ua": statistics.median(node["current_ua"] for node in nodes), **ask("query", FORGED)[0],
                **{key: sum(node[key] for node in nodes) for key in ("bad_mic", "replayed", "wild_stamps")}}


def row(name, flags, keyed):
    runs = [measure(flags, keyed, seed) for seed in range(1, ARGS.seeds + 1)]
    means = "".join(f"{statistics.mean(run[key] for run in runs):12.3f}" for key in ("mean", "ua"))
    worst = "".join(f"{max(run[key] for run in runs):16.2f}" for key in ("worst", "measured"))
    sums = "".join(f"{sum(run[key] for run in runs):10}"
                   for key in ("records", "nodes", "missing", "bad_mic", "replayed", "wild_stamps"))
    print(f"{name:10}{'keyed' if keyed else 'open':6}{means}{worst}{sums}", flush=True)


# An open network that a stranger has upset is slow to simulate.
CASES = {"precise": ["--duration", "2h"], "battery": ["--duration", "2h", "--profile", "battery"],
         "strangers": ["--duration", "30m", *STRANGERS]}
PARSER = argparse.ArgumentParser(description=__doc__)
PARSER.add_argument("motesync")
PARSER.add_argument("--case", action="append", choices=CASES)
PARSER.add_argument("--seeds", type=int, default=1)
PARSER.add_argument("--native", action="store_true", help="in place of the images")
ARGS = PARSER.parse_args()

print(f"Simulated; {'native' if ARGS.native else 'images'}; from 20 min; seeds 1 to {ARGS.seeds}")
print(f"{'':16}{'true_us':>12}{'median_ua':>12}{'worst_true_us':>16}{'worst_meas_us':>16}"
      + "".join(f"{key:>10}" for key in ("forged", "set_wrong", "missing", "bad_mic", "replayed", "wild")))
for case in ARGS.case or CASES:
    for has_key in (False, True):
        row(case, CASES[case], has_key)
