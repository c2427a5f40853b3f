"""How often the intervals from a measured horn's four planes overlap.

Run ``python -m tests.accuracy.lens_horn FOLDER``, with the folder of the Ku-band lens horn's scans.
"""

import argparse
import warnings
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np

import pyfar

HINTS = {
    "columns": "_,x,y,z,ex_re,ex_im",
    "length_unit": "mm",
    "distance": "50mm",
    "frequencies": "12.4GHz:18GHz:31",
}
KEYS = ("peak_field_v", "directivity_dbi", "hpbw_h_deg", "hpbw_v_deg", "peak_az_deg", "peak_el_deg")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every nth frequency")
    arguments, overlaps = parser.parse_args(), defaultdict(list)
    warnings.simplefilter("ignore", pyfar.PyfarWarning)
    names = (f"Ku-band Plane {number}.txt" for number in ("00", "04", "09", "19"))
    planes = [pyfar.read_sweep(arguments.folder / name, **HINTS) for name in names]
    for index in range(0, 31, arguments.every):
        budgets = [pyfar.uncertainty(plane[index], trials=8) for plane in planes]
        print(index, *(budget.largest for budget in budgets), flush=True)
        for key in KEYS:
            found = [b.interval(key) for b in budgets if getattr(b.summary, key) is not None]
            overlaps[key] += [a[0] <= b[1] and b[0] <= a[1] for a, b in combinations(found, 2)]
    for key, pairs in overlaps.items():
        print(f"{key:18} {np.sum(pairs)} of {len(pairs)} pairs overlap")


if __name__ == "__main__":
    main()
