"""`python -m benchmarks [NAME ...]` measures the speed and memory targets, as a Markdown table."""

import importlib
import sys
from pathlib import Path

from ferment_abm.support.threads import one_thread


def main(names):
    folder = Path(__file__).parent
    known = [
        p.stem for p in sorted(folder.glob("[a-z]*.py")) if "def measure(" in p.read_text("utf-8")
    ]
    # It takes as long as the others together, so their lines come first.
    known.sort(key="million".__eq__)
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    sys.stdout.reconfigure(errors="replace")
    print("| work | measured | target | met |\n|---|---|---|---|")
    with one_thread():
        for name in names or known:
            for result in importlib.import_module(f"benchmarks.{name}").measure():
                met = {True: "yes", False: "**no**", None: ""}[result.met]
                print(
                    f"| {result.work} | {result.measured} | {result.target} | {met} |", flush=True
                )


if __name__ == "__main__":
    main(sys.argv[1:])
