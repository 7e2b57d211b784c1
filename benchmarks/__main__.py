"""The timings behind docs/performance.md: python -m benchmarks [NAME ...]. Run them on an idle machine."""

import subprocess
import sys

if __name__ == "__main__":
    for name in sys.argv[1:] or ["race", "released", "libraries", "commands", "elements", "shares", "scale", "wall"]:
        # A process for each, as a child's peak memory counts its parent's.
        subprocess.run([sys.executable, "-c", f"from benchmarks.{name} import main; main()"], check=True)
