"""Every benchmark, each with its baseline in the same run. Run it on an idle machine.

python -m tools.benchmarks [sweep] [commands] [pico]
"""

import argparse
import importlib

from host_sim.errors import InputError

_PARTS = ("sweep", "commands", "pico")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="all of them by default")
    parts = parser.parse_args().parts or _PARTS
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    print("| Work | Baseline | Measured |\n|---|---|---|")
    for part in parts:
        try:
            lines = importlib.import_module(f"tools.benchmarks.{part}").measure()
        except InputError as error:
            lines = [(part, "", f"not run: {error}")]
        for line in lines:
            print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
