"""Verdicts as JUnit XML."""

from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from foreflock.cli.console import figure
from foreflock.protocol.codec import printable
from foreflock.runtime.files import replacing
from foreflock_sim.hil.runner import Verdict


def write_junit(verdicts: list[Verdict], path: Path) -> None:
    root = Element("testsuites")
    outcomes = Counter(verdict.outcome for verdict in verdicts)
    totals = {"tests": len(verdicts), "failures": outcomes["failed"], "errors": 0, "skipped": outcomes["skipped"]}
    seconds = sum(verdict.seconds for verdict in verdicts)
    suite = SubElement(
        root, "testsuite", {key: str(totals[key]) for key in totals}, name="foreflock.hil", time=f"{seconds:.3f}"
    )
    for verdict in verdicts:
        case = SubElement(
            suite, "testcase", classname="foreflock.hil", name=printable(verdict.name), time=f"{verdict.seconds:.3f}"
        )
        if verdict.skipped:
            SubElement(case, "skipped", message=printable(verdict.skipped))
        elif verdict.failures:
            failure = SubElement(case, "failure", message=printable("; ".join(verdict.failures)))
            failure.text = printable(verdict.view_command or "")
        lines = [
            f"{name} = {figure(value)} ({bounds}), which judges the {judged}"
            for name, value, bounds, judged in verdict.checks
        ]
        lines += [f"{name} was not judged: {reason}" for name, reason in verdict.unjudged.items()]
        lines += [f"robot {robot} calls itself: {about}" for robot, about in verdict.greetings.items()]
        SubElement(case, "system-out").text = "\n".join(map(printable, lines))
    indent(root)
    with replacing(path) as draft:
        ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)
