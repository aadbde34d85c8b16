"""What one robot sees and imagines: its retina, its tree of futures and its five scores."""

import numpy as np
import pygame

from foreflock.arrays import Array, Bools, Floats
from foreflock.model.moves import MOVES, STOP
from foreflock.model.params import Params
from foreflock.search.predictors import Key
from foreflock.search.tree import thread_search
from foreflock_sim.scenario.robots import RobotSettings
from foreflock_sim.scenario.room import room_array
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view import theme
from foreflock_sim.view.camera import Camera
from foreflock_sim.view.flock import circle, cross, draw_robots, fill
from foreflock_sim.view.theme import Colour, write
from foreflock_sim.world.frame import Frame

_DEEPEST_DRAWN = 5


class Inspection:
    """The search, run again for one robot of one frame."""

    def __init__(self, scenario: Scenario, settings: RobotSettings, frame: Frame, robot: int) -> None:
        self.frame = frame
        self.robot = robot
        self._settings = settings
        self._depth = min(int(frame.orders.depths[robot]) or settings.tau, 8)
        search = thread_search(Params.of(scenario.body, settings).replace(tau=self._depth))
        self.belief = frame.orders.beliefs.get(robot)
        state, row = frame.state, robot
        if self.belief is not None:
            state, row = _believed_state(frame.state[robot], self.belief), 0
        room = room_array(scenario.room)
        self.scores = search.decide(state, row, Key(scenario.seed, frame.step, robot), room=room).scores
        work = search.work
        graph = search.work.graph
        self._move = int(frame.moves[robot])
        edges = np.arange(graph.first_edge[graph.first_node[min(self._depth, _DEEPEST_DRAWN) + 1]])
        first_moves = np.where(
            graph.parents[edges] == 0, 1 << graph.moves[edges], work.reached_by[graph.parents[edges]]
        )
        edges = edges[first_moves > 0]
        first_moves = first_moves[first_moves > 0]
        self._ends = graph.steps[::2, edges] + 1j * graph.steps[1::2, edges]
        self.collides: Bools = (work.blocked[edges] != 0) | (work.reached_by[graph.children[edges]] == 0)
        self._chosen: Bools = first_moves & (0 if self._move == STOP else 1 << self._move) != 0

    def draw_futures(self, surface: pygame.Surface, camera: Camera, pose: Floats) -> None:
        """Gold for the futures of the move that was made, and a red cross where a step collides or is unsafe."""
        places = pose[0] + 1j * pose[1] + self._ends * np.exp(1j * pose[2])
        starts, ends = camera.to_screen(np.stack([places.real, places.imag], axis=2))
        for which, colour, share in [(~self._chosen, theme.MUTED, 0.3), (self._chosen, theme.GOLD, 0.55)]:
            drawn = which & ~self.collides
            for start, end in zip(starts[drawn].tolist(), ends[drawn].tolist(), strict=True):
                pygame.draw.aaline(surface, theme.blend(theme.NIGHT, colour, share), start, end)
            for x, y in ends[drawn].tolist():
                surface.fill(theme.blend(theme.NIGHT, colour, share + 0.4), (x - 1, y - 1, 2, 2))
        for x, y in ends[self.collides].tolist():
            cross(surface, x, y)

    def draw_robot(self, surface: pygame.Surface, camera: Camera, pose: Floats) -> None:
        if self.belief is not None:
            draw_belief(surface, camera, pose, self.belief)
        draw_robots(surface, camera, pose[None], [theme.GOLD])
        radius = max(3.4 * camera.scale, 16)
        _draw_ring(surface, camera.to_screen(pose[:2]), radius, pose[2], self.frame.retinas[self.robot], theme.GRID)

    def draw_panel(self, surface: pygame.Surface) -> None:
        box = theme.robot_panel(surface, self.robot)
        searched = self.frame.orders.depths[self.robot] > 0
        brain = f"search, τ = {self._depth}" if searched else self._settings.policy
        brain = own.class_name if (own := self._settings.own_policy) else brain
        brain = brain if self.frame.orders.given[self.robot] else "no command"
        write(surface, brain, 12, theme.MUTED, topright=(box.right - 16, box.top + 17))
        centre = np.array([box.centerx, box.top + 132.0])
        retina = self.frame.retinas[self.robot]
        _draw_ring(surface, centre, 80, np.pi / 2, retina, theme.GRID)
        fill(surface, (centre + np.array([(0, -26), (-10, 2), (0, -3), (10, 2)])).tolist(), theme.GOLD)
        write(surface, f"{retina.sum()} of {len(retina)} lit", 12, theme.MUTED, midtop=(centre[0], centre[1] + 12))
        if self.belief is not None:
            legend = f"○ believes in {len(self.belief)} of {len(self.frame.state) - 1} others"
            write(surface, legend, 13, theme.GOLD, midtop=(box.centerx, box.bottom + 10))
        title = "Score of each move" if searched else "Scores that a search would give"
        write(surface, title, 12, theme.MUTED, topleft=(box.left + 16, box.top + 230))
        for move, name in enumerate(MOVES):
            y = box.top + 266 + 26 * move
            colour = theme.GOLD if move == self._move else theme.MUTED
            write(surface, name, 13, theme.GOLD if move == self._move else theme.TEXT, midleft=(box.left + 16, y))
            length = max(2, 96 * self.scores[move] / (self.scores.max() or 1))
            pygame.draw.rect(surface, colour, (box.left + 82, y - 5, length, 10), border_radius=3)
            write(surface, f"{self.scores[move]:.5g}"[:5], 13, theme.TEXT, midright=(box.right - 14, y))


def draw_belief(surface: pygame.Surface, camera: Camera, pose: Floats, belief: Array) -> None:
    """A gold circle, with its heading, for each robot that the one at `pose` tracks."""
    believed = _believed_state(pose, belief)[1:]
    radius = max(2.2 * camera.scale, 7)
    for centre, heading in zip(camera.to_screen(believed[:, :2]), believed[:, 2], strict=True):
        ahead = radius * np.array([np.cos(heading), -np.sin(heading)])
        circle(surface, centre, radius, theme.GOLD)
        pygame.draw.aaline(surface, theme.GOLD, (centre + ahead).tolist(), (centre + 1.7 * ahead).tolist())


def _believed_state(pose: Floats, belief: Array) -> Floats:
    """The robot in row 0, and then those that it tracks."""
    places = pose[0] + 1j * pose[1] + np.append(0, belief[:, 0] + 1j * belief[:, 1]) * np.exp(1j * pose[2])
    return np.column_stack([places.real, places.imag, pose[2] + np.append(0, belief[:, 2]), np.zeros(len(places))])


def _draw_ring(
    surface: pygame.Surface, centre: Floats, radius: float, heading: float, retina: Bools, unlit: Colour
) -> None:
    sectors = np.arange(len(retina))[:, None] + np.array([0.1, 0.5, 0.9, 0.9, 0.5, 0.1])
    corners = radius * np.array([1, 1, 1, 0.8, 0.8, 0.8]) * np.exp(-1j * (heading + sectors * 2 * np.pi / len(retina)))
    outlines = (centre + np.stack([corners.real, corners.imag], axis=2)).round().tolist()
    for outline, lit in zip(outlines, retina, strict=True):
        fill(surface, outline, theme.GOLD if lit else unlit)
