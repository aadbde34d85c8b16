import subprocess
import sys

FIRST_DECISION_AFTER_THE_POOL = """
from numba.core import event
from foreflock.control.policies import make_policy
from foreflock.control.pool import ControllerPool
from foreflock.model.params import Brain
from foreflock.protocol.messages import Welcome
from foreflock_sim import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.paper import PaperWorld

scenario, state = starting_state(Scenario(agents=3))
world = PaperWorld(scenario.world_settings(), state)
with event.install_recorder("numba:compiler_lock") as by_the_pool:
    ControllerPool(Brain(), [], scenario.body)
with event.install_recorder("numba:compiler_lock") as by_a_controller:
    policy = make_policy(Brain())
    policy.begin(Welcome(0, scenario.body))
    policy.decide(world.observe(0, policy.needs))
print(bool(by_the_pool.buffer), bool(by_a_controller.buffer))
"""


def test_a_pool_has_every_kernel_ready_before_it_starts_a_controller():
    """numba takes its lock to compile a kernel, and to load one from the cache."""
    done = subprocess.run([sys.executable, "-c", FIRST_DECISION_AFTER_THE_POOL], capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr
