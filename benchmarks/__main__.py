"""The timings behind docs/performance.md: python -m benchmarks [NAME ...]. Run them on an idle machine."""

import sys
from importlib import import_module

if __name__ == "__main__":
    for name in sys.argv[1:] or ["race", "commands", "scale"]:
        import_module(f"benchmarks.{name}").main()
