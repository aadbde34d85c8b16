"""What an operator can change while a run goes on."""

from dataclasses import dataclass

PACES = (1, 2, 5, 10, 20, 30, 60, 120, None)
"""Greatest steps a second in lockstep. None is as fast as the controllers go."""
WATCHING_PACE = 20


@dataclass
class Controls:
    paused: bool = False
    single_steps: int = 0
    pace: int | None = None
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
                index = PACES.index(self.pace) + (1 if action == "faster" else -1)
                self.pace = PACES[max(0, min(index, len(PACES) - 1))]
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
