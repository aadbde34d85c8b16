"""Runs scenarios, and keeps each result in a file of its own, so that no finished run is lost or done again."""

import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from foreflock.cli.console import progress
from foreflock.network.shipped import model_path
from foreflock.runtime.files import make_folder, replacing
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.studies.pool import outcomes

FORMAT_VERSION = 1
Result = dict[str, Any]


class ResultCache:
    def __init__(
        self, folder: Path, work: Callable[[Scenario], Result], workers: int | None, scheduler: str | None
    ) -> None:
        self._folder = folder / "runs"
        self._work = work
        self._workers = workers
        self._scheduler = scheduler
        self.flown = 0
        """Runs that were not already on file."""
        make_folder(self._folder)

    def results(self, scenarios: Sequence[Scenario], label: str = "runs") -> list[Result]:
        """A result for each. One that failed holds only its `error`, and is tried again next time."""
        missing = [each for each in dict.fromkeys(scenarios) if self.on_file(each) is None]
        failed = {}
        with progress(label, len(scenarios)) as update:
            finishing = outcomes(self._work, missing, self._workers, self._scheduler)
            for done, (scenario, outcome) in enumerate(finishing, 1):
                if isinstance(outcome, Exception):
                    failed[scenario] = {"error": str(outcome)}
                else:
                    entry = {"format_version": FORMAT_VERSION, "scenario": scenario.as_stored(), "result": outcome}
                    with replacing(self._path(scenario)) as draft:
                        draft.write_text(json.dumps(entry) + "\n")
                self.flown += 1
                update(len(scenarios) - len(missing) + done)
        return [failed.get(each) or self.on_file(each) or {"error": "its file has gone"} for each in scenarios]

    def on_file(self, scenario: Scenario) -> Result | None:
        try:
            entry = json.loads(self._path(scenario).read_text())
            return entry["result"] if entry["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _path(self, scenario: Scenario) -> Path:
        """Defaults are left out of the name, so that a setting added in a later release does not change it."""
        defaults = Scenario().as_stored()
        chosen = {key: value for key, value in scenario.as_stored().items() if value != defaults.get(key)}
        digest = hashlib.sha256(json.dumps(chosen, sort_keys=True).encode())
        for file in _files_read_by(scenario):
            digest.update(file.read_bytes() if file.is_file() else b"")
        return self._folder / f"{digest.hexdigest()[:16]}.json"


def _files_read_by(scenario: Scenario) -> list[Path]:
    all_settings = scenario.robots_by_settings()
    models = [settings.model for settings in all_settings if settings.policy == "onnx"]
    models += [settings.predictor_model for settings in all_settings if settings.predictor == "network"]
    return [*filter(None, [scenario.init]), *map(model_path, models)]
