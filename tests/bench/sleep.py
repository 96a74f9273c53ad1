"""The simulated currents and errors of sleeping networks, as in docs/figures.md."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

LINE = "--topology line --nodes 25 --sink-hears 1 --profile battery".split()
PERIODS_S = (10, 20, 31, 60, 120, 300, 600)
CAUSES = ("sleep", "wake", "cpu", "idle", "listening", "sending")


def ask(command, db, *flags):
    words = [args.motesync, command, "--db", db, "--format", "json", *flags]
    return json.loads(subprocess.run(words, check=True, capture_output=True).stdout)


def query(db, sql):
    return ask("query", db, sql)


def simulate(flags, judge):
    with tempfile.TemporaryDirectory() as folder:
        db = f"{folder}/run.db"
        subprocess.run([args.motesync, "sim", "--db", db, *map(str, flags)], check=True)
        return judge(db)


def score(flags, settled_s=1200):
    """Currents are over the whole run, start-up included; errors are from `settled_s` on."""

    def judge(db):
        currents = [node["current_ua"] for node in ask("nodes", db)]
        means = ", ".join(f"sum({c}_ua * span_s) / sum(span_s) AS {c}" for c in (*CAUSES, "current"))
        settled = query(db, f"SELECT {means} FROM currents WHERE time_s > {settled_s} GROUP BY node")
        settled.sort(key=lambda node: node["current"])
        errors = ask("errors", db, "--from", f"{settled_s}s")
        status = ask("status", db)
        return {"median": statistics.median(currents), "busiest": max(currents),
                "settled": settled[len(settled) // 2], "error": errors["true_global_us"],
                "bound": errors["true_within_bound"], "heard": len(currents),
                "records": status["records"], "missing": status["missing"]}

    return simulate(flags, judge)


def each(function, cases):
    with ThreadPoolExecutor(args.jobs) as pool:
        yield from zip(cases, pool.map(function, cases))


def table(title, flags, seeds):
    print(f"\n{title} (simulated)\nseed nodes median_ua busiest_ua global_us  p99_us in_bound records "
          f"missing | the median node once settled, in uA: {' '.join(CAUSES)}")
    for seed, run in each(lambda seed: score([*flags, "--seed", seed]), range(1, seeds + 1)):
        print(f"{seed:4} {run['heard']:5} {run['median']:9.1f} {run['busiest']:10.1f} "
              f"{run['error']['mean']:9.3f} {run['error']['p99']:7.3f} {run['bound']:8.3f} "
              f"{run['records']:7} {run['missing']:7} | {run['settled']['current']:.1f}: "
              + " ".join(f"{run['settled'][cause]:.1f}" for cause in CAUSES), flush=True)


def line():
    table("A line of 25, indoor, 12 h, native", [*LINE, "--duration", "12h"], args.seeds)


def images():
    table("A line of 25, indoor, 12 h, as images", [*LINE, "--duration", "12h", "--firmware"], 1)


def links():
    table(f"{os.path.basename(args.links)}, indoor, 12 h, native",
          ["--links", args.links, "--profile", "battery", "--duration", "12h"], args.seeds)


def search():
    def joined_s(db, nodes, since_s):
        rows = query(db, f"SELECT min(time_s) AS at FROM true_errors "
                         f"WHERE counted = {nodes} AND time_s > {since_s}")
        return rows[0]["at"] - since_s if rows[0]["at"] else float("inf")

    def run(seed):
        back_s = 7200 + 37 * seed
        together = simulate([*LINE, "--duration", "20m", "--seed", seed], lambda db: joined_s(db, 25, 0))
        flags = [*LINE, "--nodes", 4, "--duration", "3h", "--seed", seed,
                 "--event", "0:cut:3-4", "--event", f"{back_s}s:join:3-4"]
        return together, *simulate(flags, lambda db: (
            query(db, "SELECT avg(current_ua) AS ua FROM currents "
                      "WHERE node = 4 AND time_s <= 7200")[0]["ua"], joined_s(db, 4, back_s)))

    print("\nStarting and searching (simulated)\nseed line_synchronised_s alone_ua joins_after_s")
    for seed, (together, alone, joins) in each(run, range(1, args.seeds + 1)):
        print(f"{seed:4} {together:19.0f} {alone:8.0f} {joins:13.0f}", flush=True)


def plot(curves):
    script = [f"set terminal pngcairo size 800,500 font ',11'\nset output '{args.plot}'",
              "set title 'A sleeping line of 25, by flood period (simulated)'",
              "set xlabel 'current of the median node, once settled (µA)'",
              "set ylabel 'mean true global error (µs)'\nset logscale xy\nset grid",
              "set xtics (2, 5, 10, 20, 50, 100, 200, 500, 1000)\nset offsets graph 0.05, graph 0.1, 0, 0"]
    drawn = []
    for i, (name, points) in enumerate(curves.items()):
        script += [f"$d{i} << END", *(f'{ua} {us} "{s} s"' for s, ua, us in points), "END"]
        drawn += [f"$d{i} with linespoints lw 2 pt {5 + 2 * i} lc {i + 1} title '{name}'",
                  f"$d{i} with labels left offset 1,0.5 notitle"]
    script.append("plot " + ", ".join(drawn))
    subprocess.run(["gnuplot"], input="\n".join(script).encode(), check=True)


def periods():
    worlds = {"indoor": []}
    if args.weather:
        worlds[os.path.basename(args.weather).removesuffix(".csv")] = ["--temperature", args.weather]
    curves = {}
    for name, flags in worlds.items():
        print(f"\nA line of 25, {name}, 12 h, from 2 h on (simulated)\n"
              "period_s median_ua global_us    p99_us missing")
        for period_s, run in each(lambda s, f=flags: score(
                [*LINE, *f, "--duration", "12h", "--set", f"period={s}s"], 7200), PERIODS_S):
            current_ua, error = run["settled"]["current"], run["error"]
            print(f"{period_s:8} {current_ua:9.1f} {error['mean']:9.2f} {error['p99']:9.2f} "
                  f"{run['missing']:7}", flush=True)
            curves.setdefault(name, []).append((period_s, current_ua, error["mean"]))
    if args.plot:
        plot(curves)


TABLES = {f.__name__: f for f in (line, images, links, search, periods)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("motesync")
parser.add_argument("tables", nargs="+", choices=TABLES)
parser.add_argument("--links")
parser.add_argument("--weather")
parser.add_argument("--plot")
parser.add_argument("--seeds", type=int, default=5)
parser.add_argument("--jobs", type=int, default=os.cpu_count())
args = parser.parse_args()
for wanted in args.tables:
    TABLES[wanted]()
