import pytest

from host_tests.support.operator import CODE, Operator
from host_tests.support.rig import Rig


@pytest.fixture
def desk(tmp_path):
    """Makes (station, operator). No test may end with a service that has crashed."""
    rigs = []

    def make(**settings):
        settings.setdefault("panel", {"code": CODE})
        rig = Rig(tmp_path, inputs=settings.pop("inputs", 2), **settings)
        rigs.append(rig)
        operator = Operator(rig.board, rig.step)
        operator.wait(0.3)
        return rig, operator

    yield make
    for rig in rigs:
        assert not [event.reason for event in rig.logged("fault") if "crashed" in event.reason]
