"""Checks that `mpy-cross` compiles every firmware and board file for both chips."""

import subprocess
import sys
import tempfile
from pathlib import Path

ARCHITECTURES = ("armv6m", "xtensawin")


def main() -> int:
    repo = Path(__file__).resolve().parents[1]
    compiler = Path(sys.executable).with_name("mpy-cross")
    files = sorted([*repo.glob("firmware/**/*.py"), *repo.glob("boards/*.py")])
    with tempfile.TemporaryDirectory() as scratch:
        failures = sum(
            subprocess.run([compiler, f"-march={arch}", "-o", f"{scratch}/out", file]).returncode
            for arch in ARCHITECTURES
            for file in files
        )
    print(f"mpy-cross: {len(files)} files for {' and '.join(ARCHITECTURES)}, {failures} failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
