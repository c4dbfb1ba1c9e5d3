"""A direct solve under the paper's variations. Only what holds for the user's own model is reported."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from mcpmodel.backend.incumbent import Incumbent, TimeLimitedIncumbent
from mcpmodel.backend.job import Job
from mcpmodel.backend.options import VARIATIONS, option_names, typed_options
from mcpmodel.backend.protocol import Backend, Plugin, Settings
from mcpmodel.errors import InputError
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.ir.routing.model import Model
from mcpmodel.paper import variations as rewrites
from mcpmodel.paper.variations import Variations


def split_variations(model: Model, job: Job, plugin: Plugin) -> tuple[Job, Variations]:
    """The job with only the back end's own options, and the variations that were among them."""
    options = dict(job.options)
    given = {name: options.pop(name) for name in VARIATIONS if name in options}
    variations: Variations = typed_options(Variations, given, plugin.name)
    if variations != Variations() and (job.strategy != "direct" or not isinstance(plugin, Backend)):
        raise InputError(
            f"The option {next(iter(given))} varies a whole model. "
            "Give it with an exact back end, and --strategy direct or --preset paper."
        )
    if variations != Variations() and not model.network.is_classic:
        raise InputError(
            "The paper's variations are for one depot, one trip and every item served, with no chosen times, "
            "places or recurrences. Leave out the preset and its options."
        )
    if variations.nearest_first is not None:
        assert isinstance(plugin, Backend)
        branches = "value_choice" in option_names(plugin.Options)
        if not branches or (job.formulation or plugin.formulation) != "successor":
            raise InputError("nearest_first orders the search of gecode, in the formulation successor.")
    if options.get("first_bound") == "mean":
        options["first_bound"] = rewrites.mean_bound(model)
    return replace(job, options=options), variations


def solve_varied(
    incumbent: Incumbent,
    backend: Backend,
    settings: Settings,
    formulation: str | None,
    symmetry_breaking: bool,
    variations: Variations,
) -> None:
    """`solve_exactly`, on the varied model. A heuristic's model, once exhausted, gives way to the whole."""
    model, nearest = _sound_variant(incumbent, variations), variations.nearest_first
    branch_on = getattr(settings.options, "branch_on", None)
    solve = partial(
        solve_exactly,
        backend=backend,
        settings=settings,
        formulation=formulation,
        symmetry_breaking=symmetry_breaking,
        rewrite=None if nearest is None else partial(rewrites.branching, model, nearest, branch_on=branch_on),
    )
    if variations.direction == "second_above_first":
        narrow = _Narrow(incumbent, rewrites.second_above_first(model))
        solve(narrow)
        if not narrow.exhausted:
            return
        incumbent.note(
            "second_above_first left no better plan, which proves nothing. The search went on without it."
        )
    solve(incumbent if model is incumbent.model else _Varied(incumbent, model))


def _sound_variant(incumbent: Incumbent, variations: Variations) -> Model:
    """A model with the same optimum, all of whose plans are plans of the incumbent's."""
    model = incumbent.model
    if variations.courier_order:
        model, complete = rewrites.courier_order(model)
        if not complete:
            incumbent.note("courier_order leaves out the couriers that a rule or the objective tells apart.")
    if variations.direction == "first_above_last":
        if rewrites.is_reversible(incumbent.model):
            model = rewrites.first_above_last(model)
        else:
            incumbent.note("first_above_last is left out: a route's direction may matter in this problem.")
    return rewrites.excess_objective(model) if variations.excess_objective else model


class _Varied(TimeLimitedIncumbent):
    """The incumbent of a variant. Each plan is judged again on the incumbent of the user's model."""

    def __init__(self, incumbent: Incumbent, model: Model) -> None:
        super().__init__(incumbent, incumbent.deadline)
        self.model = model


class _Narrow(_Varied):
    """The incumbent of a variant that may have lost the best plans. It passes on no proof."""

    exhausted = False

    def prove(self, bound: int, source: str) -> None:
        self.exhausted |= self.objective is not None and bound >= self.objective

    def refute(self, source: str) -> None:
        self.exhausted = True
