"""The methods side by side on a folder of traces: traces.py MOTESYNC FOLDER

A trace whose columns need flags takes them from a file beside it: NAME.flags for NAME.csv.
"""
import json
import pathlib
import shlex
import subprocess
import sys

DEFAULT_FLAGS = "--period 30s"
COLUMNS = [("direct", None), ("lr", 8), ("mle", 8), ("mle", 2), ("kf", None), ("auto", None)]


def mean_error_us(command, method, window):
    """Over the scored rounds of all links."""
    command = [*command, "--format", "json", "--method", method]
    command += ["--window", str(window)] if window else []
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    scores = [link["methods"][method] for link in json.loads(done.stdout)["links"] if link["methods"]]
    scores = [(score["scored"], score["prediction_error_us"]["mean"]) for score in scores]
    rounds = sum(count for count, _ in scores)
    return sum(count * mean for count, mean in scores if count) / rounds if rounds else float("nan")


def main(motesync, folder):
    paths = sorted(pathlib.Path(folder).glob("*.csv"))
    width = max((len(path.stem) for path in paths), default=0) + 2
    read = 0
    print("Mean absolute error in predicting the next round, in us")
    print("trace".ljust(width) + "".join(f"{m}{f' W={w}' if w else ''}".rjust(10) for m, w in COLUMNS))
    for path in paths:
        beside = path.with_suffix(".flags")
        flags = beside.read_text(encoding="utf-8") if beside.exists() else DEFAULT_FLAGS
        command = [motesync, "estimate", str(path.absolute()), *shlex.split(flags)]
        try:
            errors = [mean_error_us(command, *column) for column in COLUMNS]
        except subprocess.CalledProcessError as failure:
            print(f"left out: {failure.stderr.strip()} (flags go in {beside.name})", file=sys.stderr)
            continue
        print(path.stem.ljust(width) + "".join(f"{error:#10.4g}" for error in errors), flags.strip(),
              sep="  ")
        read += 1
    return 0 if read else f"no trace could be read in {folder}; give a folder of .csv files"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
