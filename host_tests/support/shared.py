"""Field recordings, documents and outside programs, which a test skips without."""

import shutil
from pathlib import Path

import pytest

REPO = Path(__file__).resolve().parents[2]
SHARED = REPO.parent / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent", allow_module_level=True)
    return path


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")
