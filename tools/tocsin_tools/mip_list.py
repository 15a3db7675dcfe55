"""`python -m tocsin_tools.mip_list` brings the file list in `firmware/package.json` up to date."""

import json
from pathlib import Path

from tocsin import VERSION

FIRMWARE = Path(__file__).resolve().parents[2] / "firmware"
_HOST_ONLY = ("*.pyi", "*.pyc", "*_numpy.py", ".*")


def own_files() -> list[list[str]]:
    """[where it goes, below mip's `lib`; where it is, from `package.json`] for each file."""
    package = [
        path.relative_to(FIRMWARE).as_posix()
        for path in (FIRMWARE / "tocsin").rglob("*")
        if path.is_file() and not any(map(path.match, _HOST_ONLY))
    ]
    boards = ["boards/__init__.py", "boards/esp32s3_rack.py", "boards/rp2040_rack.py"]
    pairs = [[name, name] for name in sorted(package)]
    return [["../main.py", "main.py"], *([name, "../" + name] for name in boards), *pairs]


def main() -> None:
    """Dependencies and other projects' files are kept as they stand."""
    path = FIRMWARE / "package.json"
    package = json.loads(path.read_text())
    urls = [pair for pair in package["urls"] if ":" in pair[1]] + own_files()
    lines = ",\n".join("    " + json.dumps(pair) for pair in urls)
    head = f'{{\n  "version": "{VERSION}",\n  "deps": {json.dumps(package["deps"])},\n'
    path.write_text(f'{head}  "urls": [\n{lines}\n  ]\n}}\n')


if __name__ == "__main__":
    main()
