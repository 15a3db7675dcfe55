"""A built wheel is whole: it works with no checkout in sight."""

import os
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from host_tests.support.rig import header
from host_tests.support.shared import REPO


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=REPO, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_file_of_the_firmware_and_the_tools(unpacked):
    for parent, package in (("firmware", "tocsin"), ("tools", "tocsin_tools"), (".", "boards")):
        for path in (REPO / parent / package).rglob("*"):
            if path.is_file() and path.suffix != ".pyc":
                assert (unpacked / path.relative_to(REPO / parent)).exists(), path
    assert (unpacked / "tocsin_tools/firmware_root/main.py").exists()


def test_the_command_works_from_the_wheel(unpacked, tmp_path):
    # -S keeps the editable install's path file from being read.
    search = os.pathsep.join([str(unpacked), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-m", "tocsin_tools", "explain", header()]
    command += ["--config", REPO / "docs/station.toml"]
    environment = {**os.environ, "PYTHONPATH": search}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "Tornado Warning" in run.stdout, run.stderr
