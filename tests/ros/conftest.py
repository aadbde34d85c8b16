import itertools
import os

import pytest

from tests.ros.peers import ScriptedRobot, is_isolated

_DOMAINS = itertools.count()


@pytest.fixture(autouse=True)
def own_domain(monkeypatch):
    """Nodes of one test hear no other's, not even those that have just been killed."""
    if not is_isolated():
        pytest.skip("ROS needs its own environment and network namespace: make test-ros")
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    monkeypatch.setenv("ROS_DOMAIN_ID", str(worker * 25 % 100 + next(_DOMAINS) % 25))


@pytest.fixture
def make_robot(own_domain):
    made = []
    yield lambda *arguments, **options: made.append(ScriptedRobot(*arguments, **options)) or made[-1]
    for robot in made:
        robot.node.close()
