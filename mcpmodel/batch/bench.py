"""Runs what a grid still lacks, and stores each run in a file of its own as soon as it ends."""

from __future__ import annotations

import hashlib
import json
import platform
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.backend.secret_parameters import without_secrets
from mcpmodel.batch.fingerprint import fingerprint
from mcpmodel.batch.grid import Configuration, Grid
from mcpmodel.batch.many import received, solved, threads_for
from mcpmodel.batch.running import Task, explained, run_all
from mcpmodel.batch.store import BLANK, RUN_FORMAT, Record, Store
from mcpmodel.errors import McpError
from mcpmodel.formats import read
from mcpmodel.formats.instances.reading import UnstatedRuleWarning
from mcpmodel.problem import Problem
from mcpmodel.result import Result
from mcpmodel.rules.files import stated
from mcpmodel.saving import check_writable


@dataclass(frozen=True)
class Run:
    instance: str
    configuration: Configuration
    seed: int

    @property
    def names(self) -> tuple[str, str, int]:
        return self.instance, self.configuration.name, self.seed


@dataclass(frozen=True)
class _Input:
    """A problem, or the reason why there is none, with its hash and that of its instance alone."""

    problem: Problem | McpError
    hash: str = ""
    instance_hash: str = ""
    #: For each objective in order, 1 to minimise and -1 to maximise.
    senses: tuple[int, ...] = (1,)


class Bench:
    """A grid and the folder of its runs. `pending` are the runs that are missing, failed or out of date."""

    def __init__(self, grid: Grid, folder: Path, cluster: Any = None) -> None:
        self.grid, self.store, self.cluster = grid, Store(folder), cluster
        self._stated = lru_cache(maxsize=len(grid.configurations))(self._state)
        self._rules_hashes = {each.name: _hash_of_files(each.rules) for each in grid.configurations}
        check_writable(folder / "runs.csv")
        self.runs = [
            Run(x, each, seed) for x in grid.instances for each in grid.configurations for seed in grid.seeds
        ]
        self._records = {run.names: record for run in self.runs if (record := self._stored(run))}
        self.pending = [run for run in self.runs if run.names not in self._records]

    def records(self) -> list[Record]:
        """The runs of this grid that have ended, in its order."""
        return [self._records[run.names] for run in self.runs if run.names in self._records]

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
                solved_at_all = error is None
                unfinished = result.stop_reason == "interrupted" and result.routes is None
                if solved_at_all and (result.stop_reason == "failure" or unfinished):
                    error = McpError(" ".join(result.notes) or "The run was interrupted.")
                on_record(self._store(run, given, result if solved_at_all else None, error, versions))

    def _settings(self, run: Run) -> dict[str, Any]:
        settings = run.configuration.settings
        return {**settings, "threads": threads_for(settings.get("threads"), self.cluster), "seed": run.seed}

    def _input(self, run: Run) -> _Input:
        return self._stated(run.instance, run.configuration.objective, run.configuration.rules)

    def _state(self, instance: str, objective: str | None, rules: tuple[Path, ...]) -> _Input:
        try:
            with warnings.catch_warnings(action="ignore", category=UnstatedRuleWarning):  # It is stated next.
                data = read(self.grid.instances[instance], **self.grid.read)
            problem = stated(data, objective, rules)
            definition = problem._definition()
            senses = (*[sense for sense, _ in definition.earlier], definition.sense)
            return _Input(problem, fingerprint(problem), fingerprint(Problem(problem.instance)), senses)
        except McpError as error:
            return _Input(error)

    def _hash(self, run: Run, given: _Input) -> str:
        text = json.dumps([given.hash, self._settings(run)], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    def _stored(self, run: Run) -> Record | None:
        if not self.store.has(*run.names):
            return None
        return self.store.find(*run.names, self._hash(run, self._input(run)))

    def _store(
        self,
        run: Run,
        given: _Input,
        result: Result | None,
        error: BaseException | None,
        versions: dict[str, str],
    ) -> Record:
        settings = self._settings(run)
        if "parameters" in settings:
            settings["parameters"] = without_secrets(settings["parameters"])
        record = {
            "run_format": RUN_FORMAT,
            **dict(zip(("instance", "configuration", "seed"), run.names, strict=True)),
            **BLANK,
            **({} if result is None else {**result.to_dict(), "first_plan": _first_plan(result)}),
            **({} if error is None else {"status": "failed", "error": explained(error)}),
            "maximize": given.senses[-1] < 0,
            "senses": given.senses,
            "settings": settings,
            "problem": {
                "file": self.grid.instances[run.instance].name,
                "read": self.grid.read,
                "objective": run.configuration.objective,
                "rules": [path.name for path in run.configuration.rules],
                "instance_hash": given.instance_hash,
                "rules_hash": self._rules_hashes[run.configuration.name],
            },
            "versions": versions,
            "input_hash": self._hash(run, given),
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        self._records[run.names] = self.store.put(record)
        return self._records[run.names]


def _hash_of_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError), path.open("rb") as file:  # The run itself says that it cannot be read.
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _first_plan(result: Result) -> float | None:
    return next((step.seconds for step in result.history if step.objective is not None), None)


def _solved_here(problem: Problem, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """A result's fields, and the versions on the machine that found it."""
    found = solved(problem, settings)
    versions = {"mcpmodel": metadata.version("mcpmodel"), "python": platform.python_version()}
    name = found["backend"]
    for plugin in registry.plugins().values() if name == "auto" else [registry.lookup(name)]:
        if plugin is not None and (version := plugin.availability().version):
            versions[plugin.name] = version
    return found, versions
