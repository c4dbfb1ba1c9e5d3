"""Holds bounds and removed legs against brute force in plain Python, on thousands of random scripts.

Problem s is `bound_script(s)` of tests/bound_verdicts.py. Both kinds of column run alone, and the
labelling is compiled.
"""

from __future__ import annotations

import argparse
import sys
import time
import traceback
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from bound_verdicts import bound_script, hold_bounds
from mcpmodel.errors import InputWarning
from wide_verdicts import Comparison


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options, began = parser.parse_args(), time.monotonic()
    warnings.simplefilter("ignore", InputWarning)
    warnings.simplefilter("error", RuntimeWarning)
    failed = met = removed = 0
    for seed in range(options.first, options.first + options.problems):
        try:
            tight, legs = hold_bounds(Comparison(bound_script(seed)), seed // 4)
            met, removed = met + tight, removed + legs
        except Exception as error:
            failed += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"problem {seed}: {error!r} in {Path(place.filename).name}:{place.lineno}", flush=True)
    print(f"{options.problems} problems, {failed} failed, {met} with a bound that is the optimum")
    print(f"{removed} legs removed, {time.monotonic() - began:.0f} s")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
