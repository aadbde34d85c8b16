"""Runs the paper's flock from Python, and shows that it needs to look four steps ahead.

python examples/1_paper_flock.py
"""

from foreflock_sim import Scenario, run

for tau in (2, 3, 4):
    summary = run(Scenario(agents=50, steps=400, tau=tau))
    print(f"tau = {tau}: order {summary['order']:.2f}, largest group {summary['largest_group']:.2f}")
