"""`python -m benchmarks [NAME]...`: prints the table of docs/reference/benchmarks.md, a row at a time."""

import argparse
import sys

from benchmarks.measure import BenchmarkError, Stopwatch
from benchmarks.suite import BENCHMARKS
from benchmarks.table import HEADER, describe_run, markdown


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure tledger's time and memory.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="keep the best of N runs; by default 3")
    parser.add_argument("--cpu", action="store_true", help="read CPU time, which suits a busy machine")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"There is no benchmark {unknown[0]!r}. Use any of {', '.join(BENCHMARKS)}.")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1.")

    stopwatch = Stopwatch(options.repeats, options.cpu)
    print(describe_run(stopwatch), HEADER, sep="\n\n", flush=True)
    try:
        for name in options.names or BENCHMARKS:
            for row in BENCHMARKS[name](stopwatch):
                print(markdown(row), flush=True)
    except BenchmarkError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
