"""The timings behind docs/performance.md: python -m benchmarks [NAME ...]. Run them on an idle machine."""

import sys
from importlib import import_module

if __name__ == "__main__":
    # A child's peak memory counts its parent's, so the commands come while this process is small.
    for name in sys.argv[1:] or ["commands", "race", "shares", "scale"]:
        import_module(f"benchmarks.{name}").main()
