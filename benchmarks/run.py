"""Run the benchmarks: `python benchmarks/run.py [NAME ...]`."""

import importlib
import os
import sys

NAMES = (
    *("single_run", "processes", "orbit_files", "bounded_plans"),
    *("campaigns", "own_laws", "environments", "basilisk_run", "approaches"),
)
# These are slow, so they run only when named.
SWEEPS = (
    "guarantees",
    "random_approaches",
    "real_vehicles",
    "planted_burns",
    "planted_plans",
    "against_release",
    "fuel_budgets",
    "aborts",
    "flight_code",
    "safety_filter",
    "afrl_filter",
)

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow the small baseline
    if unknown := set(sys.argv[1:]) - {*NAMES, *SWEEPS}:
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(NAMES + SWEEPS)}.")
    for name in sys.argv[1:] or NAMES:
        print(name, flush=True)
        for label, figure in importlib.import_module(name).measure():
            print(f"  {label:<42}{figure}", flush=True)
