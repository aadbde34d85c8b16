"""Parts of one decision, each beside what it is held to."""

from itertools import cycle
from statistics import median

import numpy as np

from foreflock import Autopilot, Params
from foreflock.cli.console import print_table
from foreflock.control.policies import make_policy
from foreflock.control.session import Session
from foreflock.model.params import Body, Brain
from foreflock.network.onnx_file import load_network
from foreflock.network.wheeled_file import network_for
from foreflock.perception.belief import Belief
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.messages import Welcome
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from foreflock_sim import Scenario, run
from tests.benchmarks.common import seconds
from tests.floors import CASES, ROVER, readings_of


def network_rows(frames):
    network, session = load_network("default"), Session(make_policy(Brain(policy="onnx")), Welcome(0, Body()))
    seen = [frame.observation(0)._replace(truth=None, ranges=None, odometry=None) for frame in frames]
    observations, messages = cycle(seen), cycle([encode(each) for each in seen])
    feed = {"input": np.ones((1, network.layout.width(40)), np.float32)}
    bare = seconds(lambda: network.scorer.session.run(None, feed), len(seen))
    decision = seconds(lambda: session.answer(next(observations)), len(seen))
    with_bytes = seconds(lambda: encode(session.answer(decode(next(messages)))), len(seen))
    return [
        ("ONNX, observation to command", decision * 1e6, "a bare onnxruntime call", decision / bare),
        ("ONNX, bytes in to bytes out", with_bytes * 1e6, "a bare onnxruntime call", with_bytes / bare),
    ]


def perception_row(frames):
    search = Search(Params())
    seen = [[frame.observation(robot) for frame in frames[:-1]] for robot in range(10)]

    def perceive(keep=lambda state: None):
        for observations in seen:
            belief = Belief(Params(), 0.1)
            for observation in observations:
                keep(belief.observe(observation)[0])

    pictures = []
    perceive(lambda state: pictures.append(state.copy()))
    perceiving = seconds(perceive, 1) / len(pictures)
    searching = seconds(lambda: [search.decide(state, 0, Key()) for state in pictures], 1) / len(pictures)
    return "ring perception", perceiving * 1e6, "the search over its picture", perceiving / searching


def autopilot_row():
    scenario = CASES["10 rovers, 6.4 × 4.4 m"].scenario(60, 0)
    pilots = [Autopilot(ROVER, "onnx") for _ in range(scenario.agents)]
    readings, session = readings_of(scenario, pilots)[0], network_for(ROVER).scorer.session
    feed = {"input": pilots[0].planner.input.values}

    def drive():
        pilot = Autopilot(ROVER, "onnx")
        for reading in readings:
            pilot.update(*reading)

    rounds = [
        (seconds(drive, 1, 2) / len(readings), seconds(lambda: session.run(None, feed), 2000, 2)) for _ in range(9)
    ]
    update, ratio = median(update for update, _ in rounds), median(update / bare for update, bare in rounds)
    return "on wheels, a whole ONNX update", update * 1e6, "a bare onnxruntime call", ratio


def main():
    frames = []
    run(Scenario(perception="ring", steps=200), on_frame=frames.append)
    print_table(["work", "µs", "beside", "ratio"], [*network_rows(frames), perception_row(frames), autopilot_row()])
