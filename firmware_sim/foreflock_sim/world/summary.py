"""The figures that a run ends with."""

from typing import Any

import numpy as np

from foreflock.model.profile import RobotProfile
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.averages import Averages, LateAverages
from foreflock_sim.world.frame import Frame, Solids
from foreflock_sim.world.measures import MEASURES


class Summary:
    def __init__(self, agents: int) -> None:
        self._agents = agents
        self._averages = Averages()
        self._commands = self._searches = self._depths = 0

    def add(self, frame: Frame) -> None:
        if frame.step:
            self._averages.add(frame.measures)
        self._commands += int(np.count_nonzero(frame.orders.given))
        self._searches += int(np.count_nonzero(frame.orders.depths))
        self._depths += sum(frame.orders.depths.tolist())

    def result(self) -> dict[str, Any]:
        return {
            "agents": self._agents,
            "steps": self._averages.steps,
            **self._averages.result(),
            "missed_deadlines": max(0, self._commands_due() - self._commands),
            "mean_depth": self._depths / self._searches if self._searches else None,
        }

    def _commands_due(self) -> int:
        return self._averages.steps * self._agents


class WheeledSummary(Summary):
    def __init__(self, agents: int, profile: RobotProfile, step_s: float) -> None:
        super().__init__(agents)
        self._averages = LateAverages(len(MEASURES))
        self._speeds = LateAverages(1)
        self._top_speed_m_s = profile.max_speed_m_s
        self._step_s = step_s
        self._solids: Solids | None = None
        self._clearance_m = np.full(agents, np.inf)
        self._scans = self._latest_scans = 0

    def add(self, frame: Frame) -> None:
        assert frame.solids
        super().add(frame)
        if frame.step:
            self._speeds.add((frame.mean_speed(),))
        self._solids = frame.solids
        np.minimum(self._clearance_m, frame.solids.clearance_m, out=self._clearance_m)
        self._scans += self._latest_scans  # Those of the last frame come too late to be answered.
        self._latest_scans = len(frame.rings)

    def result(self) -> dict[str, Any]:
        seconds = round(self._averages.steps * self._step_s, 9)
        least_m = float(self._clearance_m.min())
        contacts, wall_contacts = self._solids.contact_counts() if self._solids else (0, 0)
        return super().result() | {
            "seconds": seconds,
            "pace": next((speed / self._top_speed_m_s for speed in self._speeds.means()), None),
            "contacts": contacts,
            "wall_contacts": wall_contacts,
            "clearance_m": max(least_m, 0.0) if np.isfinite(least_m) else None,
            "robot_hours": self._agents * seconds / 3600,
        }

    def _commands_due(self) -> int:
        return self._scans


def summary_for(scenario: Scenario) -> Summary:
    if scenario.profile:
        return WheeledSummary(scenario.agents, scenario.profile, scenario.body.step_s)
    return Summary(scenario.agents)
