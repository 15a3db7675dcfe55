"""Runs the `tocsin` command as a user would."""

import subprocess
import sys


def tocsin(*args, stdin=b"", cwd=None):
    """The finished process, with `stdout` and `stderr` as text."""
    command = [sys.executable, "-m", "tocsin_tools", *map(str, args)]
    run = subprocess.run(command, input=stdin, capture_output=True, cwd=cwd, timeout=600)
    run.stdout, run.stderr = run.stdout.decode(), run.stderr.decode()
    return run


def refusal(*args, **options):
    """The one line with which the command refuses bad input."""
    run = tocsin(*args, **options)
    assert run.returncode == 2, run.stderr
    assert len(run.stderr.splitlines()) == 1, run.stderr
    return run.stderr
