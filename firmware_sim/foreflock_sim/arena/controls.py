"""What an operator can change while a run goes on."""

from dataclasses import dataclass

from foreflock_sim.scenario.settings import Scenario

PACES = (1, 2, 5, 10, 20, 30, 60, 120)
"""Greatest steps a second in lockstep. Beyond the last, a pace of None is as fast as the controllers go."""
_WATCHING_PACE = 20


@dataclass
class Controls:
    paused: bool = False
    single_steps: int = 0
    pace: float | None = None
    halted: bool = False
    quitting: bool = False

    def apply(self, action: str) -> None:
        match action:
            case "pause" | "resume":
                self.paused = action == "pause"
                self.single_steps = 0
            case "step":
                self.paused = True
                self.single_steps = self.single_steps + 1
            case "faster" | "slower":
                self.pace = _faster(self.pace) if action == "faster" else _slower(self.pace)
            case "halt" | "release":
                self.halted = action == "halt"
            case "quit":
                self.quitting = True
            case "status" | "snapshot":
                pass
            case _:
                raise ValueError(f"'{action}' is not an action")

    def take_step(self) -> bool:
        """Whether a step may begin now. This uses up a single step."""
        if self.paused and self.single_steps:
            self.single_steps -= 1
            return True
        return not self.paused


def watching_pace(scenario: Scenario) -> float:
    """Wheeled robots are shown in real time."""
    return 1 / scenario.body.step_s if scenario.profile else _WATCHING_PACE


def _faster(pace: float | None) -> float | None:
    return next((each for each in PACES if pace and each > pace), None)


def _slower(pace: float | None) -> float:
    return max((each for each in PACES if not pace or each < pace), default=PACES[0])
