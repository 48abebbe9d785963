"""Run every benchmark, or those named: `make bench TOPICS="fock full_wave"`."""

import sys
import time
from importlib import import_module
from pathlib import Path

files = sorted(Path(__file__).parent.glob("bench_*.py"))
for topic in sys.argv[1:] or [file.stem.removeprefix("bench_") for file in files]:
    print(f"\n{topic}", flush=True)
    start = time.perf_counter()
    for what, figure, target in import_module(f"benchmarks.bench_{topic}").measure():
        print(f"  {what:72}{figure:10.3g}  {target}")
    print(f"  ({time.perf_counter() - start:.0f} s)")
