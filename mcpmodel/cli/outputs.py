"""Where the result of `solve` or `check` goes. One place that fails never keeps it from the others."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mcpmodel.cli.streams import show, show_json, tell
from mcpmodel.errors import InputError, warn
from mcpmodel.formats.plans import plan_json
from mcpmodel.formats.plans.files import check_plan_target, write_plan
from mcpmodel.instance import Instance
from mcpmodel.output import display, plots
from mcpmodel.result import Result
from mcpmodel.saving import is_stream

#: A file that takes longer than this many seconds to write gets at most a tenth of the search's time.
_SLOW = 0.25


@dataclass
class Outputs:
    """The flags `--json`, `--out`, `--to` and `--plot`; and `--start`, which `--out` may replace."""

    json: bool
    outs: list[Path]
    to: str | None
    plot: Path | None
    start: Path | None
    _warned: set[str] = field(default_factory=set)
    _not_before: dict[Path, float] = field(default_factory=dict)

    def check(self, instance: Instance, inputs: Iterable[str | Path]) -> None:
        """Fail now if a file could not be written later, or is one of the inputs."""
        if self.to is not None and len(self.outs) != 1:
            raise InputError("--to names the format of one --out. Give exactly one.")
        for out in self.outs:
            check_plan_target(out, instance, format=self.to)
        if self.plot is not None:
            plots.check_plot_target(self.plot)
        for path in inputs:
            if any(_is_same_file(written, path) for written in (*self.outs, self.plot)):
                raise InputError(f"{path} is an input, and would be overwritten. Choose another name.")

    def update(self, result: Result) -> None:
        """Save a better plan of a search that goes on. A pipe or a device gets only the last one."""
        for out in self.outs:
            began = time.monotonic()
            if result.routes is None or is_stream(out) or began < self._not_before.get(out, began):
                continue
            with warnings.catch_warnings(record=True) as said:
                try:
                    write_plan(result, out, format=self.to)
                except InputError as error:
                    warn(f"{error} The search goes on.")
            for message in {str(each.message) for each in said} - self._warned:
                tell(f"warning: {message}")
                self._warned.add(message)
            if (took := time.monotonic() - began) > _SLOW:
                self._not_before[out] = began + 10 * took

    def finish(self, result: Result, printed: bool = True) -> bool:
        """Give the final result. Returns whether it got everywhere."""
        complete = True
        saves: list[Callable[[Result], None]] = [partial(self._save, out) for out in self.outs]
        for give in (*saves, *[self._print] * printed, self._draw):
            try:
                give(result)
            except InputError as error:
                tell(f"error: {error}")
                complete = False
        return complete

    def _save(self, out: Path, result: Result) -> None:
        has_a_status = (self.to or out.suffix[1:]).lower() in ("json", "course")
        if result.routes is None and (not has_a_status or _is_same_file(out, self.start)):
            tell(f"warning: There is no plan, so {out} is not written.")
            return
        write_plan(result, out, format=self.to)

    def _print(self, result: Result) -> None:
        if self.json:
            show_json(plan_json.render(result))
        else:
            show(display.result_table(result))

    def _draw(self, result: Result) -> None:
        if self.plot is not None:
            result.plot(self.plot)


def _is_same_file(one: Path | None, other: str | Path | None) -> bool:
    if one is None or other is None:
        return False
    return os.path.isfile(one) and os.path.isfile(other) and os.path.samefile(one, other)
