"""Runs scenarios, and keeps each result in a file of its own, so that no finished run is lost or done again.

A file is named by the scenario, the job that was done with it, and the version of the code. The first release named
files by the scenario alone, and those are still read.
"""

import hashlib
import json
import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from foreflock.cli.console import progress
from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.network.shipped import model_path
from foreflock.network.stored import model_files
from foreflock.runtime.files import make_folder, replacing
from foreflock.runtime.nesting import parse_json
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.studies.code_version import code_version
from foreflock_sim.studies.pool import outcomes

FORMAT_VERSION = 1
Result = dict[str, Any]

log = logging.getLogger(__name__)


class ResultCache:
    def __init__(
        self,
        folder: Path,
        work: Callable[[Scenario], Result],
        workers: int | None,
        scheduler: str | None,
        own_keys: Collection[str] = (),
    ) -> None:
        """`own_keys` tell a result of this `work` from another's, in a file that does not name its job."""
        self._folder = folder / "runs"
        self._work = work
        self._own_keys = set(own_keys)
        self._origin = {"job": f"{work.__module__}.{work.__qualname__}", "code": code_version()}
        self._workers = workers
        self._scheduler = scheduler
        self.flown = 0
        """Runs that were not already on file."""
        make_folder(self._folder)

    def results(self, scenarios: Sequence[Scenario], label: str = "runs") -> list[Result]:
        """A result for each. One that failed holds only its `error`, and is tried again next time."""
        missing = [each for each in dict.fromkeys(scenarios) if self.on_file(each) is None]
        self._tell_of_other_versions(scenarios, missing)
        failed = {}
        with progress(label, len(scenarios)) as update:
            finishing = outcomes(self._work, missing, self._workers, self._scheduler)
            for done, (scenario, outcome) in enumerate(finishing, 1):
                if isinstance(outcome, Exception):
                    failed[scenario] = {"error": str(outcome)}
                else:
                    entry = {"format_version": FORMAT_VERSION, "scenario": scenario.as_stored(), "result": outcome}
                    with replacing(self._path(scenario)) as draft:
                        draft.write_text(json.dumps(entry | self._origin) + "\n")
                self.flown += 1
                update(len(scenarios) - len(missing) + done)
        return [failed.get(each) or self.on_file(each) or {"error": "its file has gone"} for each in scenarios]

    def on_file(self, scenario: Scenario) -> Result | None:
        if (result := _read(self._path(scenario))) is not None:
            return result
        result = _read(self._folder / f"{_name_of(scenario)}.json")
        return result if result is not None and self._own_keys <= result.keys() else None

    def _path(self, scenario: Scenario) -> Path:
        return self._folder / f"{self._stem(scenario)}-{_short_digest(self._origin['code'])}.json"

    def _stem(self, scenario: Scenario) -> str:
        return f"{_name_of(scenario)}-{_short_digest(self._origin['job'])}"

    def _tell_of_other_versions(self, scenarios: Sequence[Scenario], missing: Sequence[Scenario]) -> None:
        stems = {path.stem.rpartition("-")[0] for path in self._folder.glob("*.json")}
        if outdated := sum(self._stem(each) in stems for each in missing):
            log.info("%s: %d of these runs were made by other code, and are run again", self._folder, outdated)
        if unversioned := sum(not self._path(each).exists() for each in set(scenarios) - set(missing)):
            log.warning(
                "%s: %d of these runs do not say what code made them, and are kept; to run them again, change --out",
                self._folder,
                unversioned,
            )


def _read(path: Path) -> Result | None:
    try:
        entry = parse_json(path.read_bytes())
        return dict(entry["result"]) if entry["format_version"] == FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _name_of(scenario: Scenario) -> str:
    """Defaults are left out of the name, so that a setting added in a later release does not change it."""
    defaults = Scenario().as_stored()
    chosen = {key: value for key, value in scenario.as_stored().items() if value != defaults.get(key)}
    digest = hashlib.sha256(json.dumps(chosen, sort_keys=True).encode())
    for file in _files_read_by(scenario):
        digest.update(file.read_bytes() if file.is_file() else b"")
    return digest.hexdigest()[:16]


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _files_read_by(scenario: Scenario) -> list[Path]:
    all_settings = scenario.robots_by_settings()
    models = [_model_of(settings) for settings in all_settings if settings.policy == "onnx"]
    models += [settings.predictor_model for settings in all_settings if settings.predictor == "network"]
    paths = [model_path(model, bool(scenario.profile)) for model in models]
    model_parts = [file for path in paths for file in model_files(path)]
    return [*filter(None, [scenario.init]), *model_parts, *scenario.own_policy_files()]


def _model_of(brain: Brain) -> str:
    if brain.profile and not brain.wheeled_model:
        from foreflock.network.wheeled_file import network_for

        with suppress(InputError):  # The run itself will say so.
            return network_for(brain.profile).name
    return brain.model
