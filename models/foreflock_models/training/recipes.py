"""The networks that can be trained, and for how long."""

from typing import Literal, NamedTuple

from pydantic import Field

from foreflock.model.moves import MOVES
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings
from foreflock.network.inputs import Layout

MAX_WEIGHTS = 100_000


class Recipe(NamedTuple):
    layout: Layout
    hidden: tuple[int, ...]
    epochs: int
    rounds: int
    turn_weight: float = 1.0
    """How much a demonstrated turn counts. With equal weights an unsure imitator turns too seldom, and strays."""
    fits_budget: bool = False
    """Whether the first layer shrinks as needed to stay within `MAX_WEIGHTS`."""

    def sizes(self, sensors: int) -> list[int]:
        sizes = [self.layout.width(sensors), *self.hidden, len(MOVES)]
        while self.fits_budget and weight_count(sizes) > MAX_WEIGHTS:
            sizes[1] -= 1
        return sizes


def weight_count(sizes: list[int]) -> int:
    return sum((sizes[layer] + 1) * sizes[layer + 1] for layer in range(len(sizes) - 1))


RECIPES = {
    "default": Recipe(Layout(retinas=8, moves=7, speed=False), (184, 128, 64), epochs=3, rounds=30, fits_budget=True),
    "paper": Recipe(Layout(retinas=2, moves=0, speed=True), (200, 100, 50, 25), epochs=8, rounds=0, turn_weight=1.35),
    "memoryless": Recipe(
        Layout(retinas=1, moves=0, speed=True), (200, 100, 50, 25), epochs=8, rounds=0, turn_weight=1.35
    ),
}


class Course(Settings):
    """How a network is trained."""

    recipe: Literal["default", "paper", "memoryless"] = Field(
        default="default", description="The best that fits a small robot, the paper's network, or the paper's control."
    )
    epochs: int | None = Field(default=None, ge=1, description="Passes of imitation. By default, the recipe's.")
    rounds: int | None = Field(default=None, ge=0, description="Rounds of fine-tuning. By default, the recipe's.")
    round_updates: int = Field(default=20, ge=1, description="Updates in a round of fine-tuning.")
    validation_seeds: int = Field(default=16, ge=1, le=1000, description="Runs that judge each checkpoint.")
    validation_steps: int = Field(default=1000, ge=1, description="Steps in each of those runs.")

    def resolved(self) -> Recipe:
        recipe = RECIPES[self.recipe]
        rounds = recipe.rounds if self.rounds is None else self.rounds
        return recipe._replace(epochs=self.epochs or recipe.epochs, rounds=rounds)


class WheeledCourse(Settings):
    """How a network for wheels is trained. The flags are those of `Course` and of a dataset's `Plan`."""

    profile: RobotProfile
    seed: int = Field(default=0, ge=0, lt=2**28)
    epochs: int = Field(default=6, ge=1)
    runs: int = Field(default=16, ge=1, le=1000)
    """Floors that are flown at a time."""
    steps: int = Field(default=250, ge=1, le=100_000)
    """Decisions of each robot in an epoch of imitation."""
    rounds: int = Field(default=4, ge=0)
    round_updates: int = Field(default=20, ge=1)
    validation_seeds: int = Field(default=8, ge=1, le=1000)
    validation_steps: int = Field(default=750, ge=1)
