from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.fixture
def design():
    """A fresh RP2040 unit. SKiDL walks the stack for each part, and a thread has a short one."""
    from hardware import units

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(units.rp2040_rack).result()
