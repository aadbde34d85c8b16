"""The public autopilot, on physics that share nothing with the arena. The long runs are a benchmark."""

from tests.floors import ROVER, UNSEEN_SEED, Case


def test_rovers_that_start_facing_anywhere_flock_past_a_post_and_touch_nothing():
    result = Case(ROVER, 8, (5.0, 3.6), posts=((1.2, 1.0, 0.15),)).on_mujoco(seconds=90, seed=UNSEEN_SEED)
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)
    assert result["order"] > 0.7
    assert result["largest_group"] > 0.8
    assert result["pace"] > 0.5
