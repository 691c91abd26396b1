"""`python -m benchmarks [NAME...]` runs them all, or those named. It exits with 1 if a target is missed."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = ("contracts", "audit", "unit_tests", "gateway", "importing", "growth", "workers")

if set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Choose from: {', '.join(NAMES)}.")
missed = False
for name in sys.argv[1:] or NAMES:
    benchmark = import_module(f"benchmarks.{name}")
    print(f"\n{name}: {benchmark.__doc__}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for figure in benchmark.run(Path(folder)):
            print(f"  {figure}", flush=True)
            missed |= not figure.is_met
sys.exit(missed)
