"""The model, written for plainness alone. It shares no code with the kernels, and judges them."""

import math
from itertools import product

import numpy as np


def blocked_arcs(pose, others, params):
    """The union of blocked bearings, relative to the heading, as disjoint pieces of [0, 2π]."""
    arcs = []
    for x, y in others:
        distance = math.hypot(x - pose[0], y - pose[1])
        if distance == 0:
            bearing, half = 0.0, math.pi / 2
        else:
            bearing = math.atan2(y - pose[1], x - pose[0]) - pose[2]
            half = math.atan(1 / distance) if params.half_angle == "atan" else math.asin(min(1, 1 / distance))
        start = (bearing - half) % math.tau
        end = start + 2 * half
        arcs += [(start, end)] if end <= math.tau else [(start, math.tau), (0.0, end - math.tau)]
    union = []
    for start, end in sorted(arcs):
        if union and start <= union[-1][1]:
            union[-1][1] = max(union[-1][1], end)
        else:
            union.append([start, end])
    return np.array(union).reshape(-1, 2)


def coverage(pose, others, params):
    """The share of each sensor that is blocked."""
    arcs, edges = blocked_arcs(pose, others, params), np.linspace(0, math.tau, params.sensors + 1)
    pieces = np.minimum(arcs[:, 1:], edges[1:]) - np.maximum(arcs[:, :1], edges[:-1])
    return pieces.clip(0).sum(axis=0) * params.sensors / math.tau


def sense(state, agent, params):
    return coverage(state[agent], np.delete(state, agent, axis=0)[:, :2], params) > 0.5


def moved(pose, move, params):
    heading = pose[2] + math.radians(params.dtheta_deg) * (0, 0, 0, 1, -1)[move]
    speed = params.v0 + params.dv * (0, -1, 1, 0, 0)[move]
    return pose[0] + speed * math.cos(heading), pose[1] + speed * math.sin(heading), heading


def collides(start, end):
    """`start` and `end` are the `[others, 2]` offsets of the others at the two ends of a step."""
    path = end - start
    nearest_at = np.clip(-(start * path).sum(axis=1) / np.maximum((path * path).sum(axis=1), 1e-300), 0, 1)
    closest = np.hypot(*(start + nearest_at[:, None] * path).T)
    return (np.hypot(*end.T) < 2) | ((np.hypot(*start.T) >= 2) & (closest < 2))


def futures(state, agent, params, is_safe=lambda pose: True):
    """For each first move, the pose and the others' places at the end of every surviving move sequence."""
    others = np.delete(state, agent, axis=0)
    velocity = params.v0 * np.column_stack([np.cos(others[:, 2]), np.sin(others[:, 2])])
    places = [others[:, :2] + depth * velocity for depth in range(params.tau + 1)]
    poses, found = {(): tuple(state[agent, :3])}, [[] for _ in range(5)]
    for depth in range(1, params.tau + 1):
        for sequence in product(range(5), repeat=depth):
            if (before := poses.get(sequence[:-1])) is not None:
                after = moved(before, sequence[-1], params)
                hits = collides(places[depth - 1] - before[:2], places[depth] - after[:2]).any()
                if is_safe(after) and not (hits and params.prune_collisions):
                    poses[sequence] = after
                    found[sequence[0]].append((after, places[depth]))
    return found


def score_moves(state, agent, params):
    return [
        len({(coverage(pose, others, params) > 0.5).tobytes() for pose, others in branch})
        for branch in futures(state, agent, params)
    ]


def continuous_scores(state, agent, params):
    """(1/n) Σᵢ Σⱼ d(i, j), where d is the share of the circle on which two views differ."""
    scores = []
    for branch in futures(state, agent, params):
        views = [blocked_arcs(pose, others, params).ravel() for pose, others in branch]
        edges = np.unique(np.concatenate([[0, math.tau], *views]))
        blocked = np.array([np.searchsorted(view, (edges[1:] + edges[:-1]) / 2) % 2 for view in views])
        differing = sum(((view != blocked) @ np.diff(edges)).sum() for view in blocked)
        scores.append(differing / math.tau / max(len(views), 1))
    return scores
