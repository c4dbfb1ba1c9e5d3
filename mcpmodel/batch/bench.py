"""Runs what a grid still lacks, and stores each run in a file of its own as soon as it ends."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

from mcpmodel.backend import registry
from mcpmodel.batch.fingerprint import fingerprint
from mcpmodel.batch.grid import Configuration, Grid
from mcpmodel.batch.many import received, solved, threads_for
from mcpmodel.batch.running import Task, explained, run_all
from mcpmodel.errors import InputError, McpError
from mcpmodel.formats import read
from mcpmodel.problem import Problem
from mcpmodel.result import Result
from mcpmodel.rules.files import stated
from mcpmodel.saving import check_writable, replace_file

RUN_FORMAT = 1

#: A stored run: the keys of `Result.to_dict`, with the status "failed" after an error, and what was run.
Record: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Run:
    instance: str
    configuration: Configuration
    seed: int


@dataclass(frozen=True)
class _Input:
    """A problem and its hash, or the reason why there is none."""

    problem: Problem | McpError
    hash: str = ""


class Bench:
    """A grid and the folder of its runs. `pending` are the runs that are missing, failed or out of date."""

    def __init__(self, grid: Grid, folder: Path, cluster: Any = None) -> None:
        self.grid, self.folder, self.cluster = grid, folder, cluster
        self._stated = lru_cache(maxsize=len(grid.configurations))(self._state)
        make_folder(folder / "runs")
        check_writable(folder / "runs.csv")
        self.runs = [
            Run(x, each, seed) for x in grid.instances for each in grid.configurations for seed in grid.seeds
        ]
        self._records = {self._path(run): record for run in self.runs if (record := self._stored(run))}
        self.pending = [run for run in self.runs if self._path(run) not in self._records]

    def records(self) -> list[Record]:
        """The runs of this grid that have ended, in its order."""
        return [self._records[path] for path in map(self._path, self.runs) if path in self._records]

    def run(self, workers: int | None, on_record: Callable[[Record], None]) -> None:
        """Run all that is pending. Only this process writes, so a cluster needs no shared folder."""

        def tasks() -> Iterator[Task]:
            for run in self.pending:
                given = self._input(run)
                if isinstance(given.problem, McpError):
                    on_record(self._store(run, given, None, given.problem, {}))
                else:
                    yield (run, given), partial(_solved_here, given.problem, self._settings(run))

        if not self.pending:
            return
        threads = max(self._settings(run)["threads"] for run in self.pending)
        with closing(run_all(tasks(), self.cluster, workers, threads)) as outcomes:
            for (run, given), outcome in outcomes:
                found, versions = (outcome, {}) if isinstance(outcome, BaseException) else outcome
                result, error = received(given.problem, found)
                if (
                    error is None
                    and result.routes is None
                    and result.stop_reason in ("failure", "interrupted")
                ):
                    error = McpError(" ".join(result.notes) or "The run was interrupted.")
                on_record(self._store(run, given, None if error else result, error, versions))

    def _path(self, run: Run) -> Path:
        return self.folder / "runs" / run.instance / run.configuration.name / f"seed-{run.seed}.json"

    def _settings(self, run: Run) -> dict[str, Any]:
        settings = run.configuration.settings
        return {**settings, "threads": threads_for(settings.get("threads"), self.cluster), "seed": run.seed}

    def _input(self, run: Run) -> _Input:
        return self._stated(run.instance, run.configuration.objective, run.configuration.rules)

    def _state(self, instance: str, objective: str | None, rules: tuple[Path, ...]) -> _Input:
        try:
            problem = stated(read(self.grid.instances[instance], **self.grid.read), objective, rules)
            return _Input(problem, fingerprint(problem))
        except McpError as error:
            return _Input(error)

    def _hash(self, run: Run, given: _Input) -> str:
        text = json.dumps([given.hash, self._settings(run)], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    def _stored(self, run: Run) -> Record | None:
        try:
            record = json.loads(self._path(run).read_bytes())
            if record["run_format"] > RUN_FORMAT:
                raise InputError(
                    f"{self._path(run)}: A later mcpmodel stored this run, in format {record['run_format']}. "
                    "Upgrade mcpmodel, or use another folder."
                )
            usable = record["run_format"] == RUN_FORMAT and record["status"] != "failed"
            usable = usable and record.keys() >= _BLANK.keys() and self._names(run).items() <= record.items()
            return record if usable and record["input_hash"] == self._hash(run, self._input(run)) else None
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _names(self, run: Run) -> dict[str, Any]:
        return {"instance": run.instance, "configuration": run.configuration.name, "seed": run.seed}

    def _store(
        self,
        run: Run,
        given: _Input,
        result: Result | None,
        error: BaseException | None,
        versions: dict[str, str],
    ) -> Record:
        record = {
            "run_format": RUN_FORMAT,
            **self._names(run),
            **_BLANK,
            **({} if result is None else {**result.to_dict(), "first_plan": _first_plan(result)}),
            "error": None if error is None else explained(error),
            "maximize": isinstance(given.problem, Problem) and given.problem.freeze().sense < 0,
            "settings": self._settings(run),
            "problem": {
                "file": self.grid.instances[run.instance].name,
                "read": self.grid.read,
                "objective": run.configuration.objective,
                "rules": [path.name for path in run.configuration.rules],
            },
            "versions": versions,
            "input_hash": self._hash(run, given),
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        path, text = self._path(run), json.dumps(record, default=str)
        make_folder(path.parent)
        replace_file(path, text + "\n")
        self._records[path] = json.loads(text)
        return self._records[path]


_BLANK: Record = {
    "status": "failed",
    **dict.fromkeys(
        ("objective", "bound", "gap", "routes", "first_plan", "seconds", "backend", "stop_reason")
    ),
    "error": None,
    "maximize": False,
    "settings": {},
    "history": [],
}


def _first_plan(result: Result) -> float | None:
    return next((step.seconds for step in result.history if step.objective is not None), None)


def _solved_here(problem: Problem, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """A result's fields, and the versions on the machine that found it."""
    found = solved(problem, settings)
    versions = {"mcpmodel": metadata.version("mcpmodel"), "python": platform.python_version()}
    for name, plugin in registry.plugins().items():
        if found["backend"] in (name, "auto") and (version := plugin.availability().version):
            versions[name] = version
    return found, versions


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: The folder cannot be made. {error.strerror}.") from None
