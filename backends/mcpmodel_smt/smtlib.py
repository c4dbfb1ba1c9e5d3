"""The plain IR as SMT-LIB text in the logic QF_LIA. Z3 parses text far sooner than Python can build terms.

A 0/1 variable is a `Bool`, and stands in a sum as `(ite b weight 0)`. A guarded row is an implication, so
there is no big-M, and a row over two integers is a difference constraint.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from mcpmodel.errors import BackendError
from mcpmodel.ir.plain.blocks import Block, Clauses, GuardedRows, LinearBlock, Maximum, PlainModel, Rows

OBJECTIVE = "objective"


class SmtLib:
    """Writes commands over a model's variables, which have these SMT-LIB symbols.

    With `counting`, a count of Booleans is one of Z3's cardinality constraints, which no standard has.
    """

    def __init__(self, model: PlainModel, symbols: Sequence[str], counting: bool = True) -> None:
        self.model, self.symbols, self.counting = model, symbols, counting
        self.is_boolean: list[bool] = ((model.lower >= 0) & (model.upper <= 1)).tolist()

    def script(self) -> Iterator[str]:
        """A whole file."""
        yield "(set-option :produce-models true)\n(set-logic QF_LIA)\n"
        yield from self.commands()
        if len(self.model.objective.variables):
            yield f"(minimize {OBJECTIVE})\n"
        yield "(check-sat)\n(get-model)\n"

    def commands(self) -> Iterator[str]:
        """The variables, every constraint, and the constant `objective`."""
        model = self.model
        ranges = zip(model.lower[1:].tolist(), model.upper[1:].tolist(), strict=True)
        for number, (lower, upper) in enumerate(ranges, 1):
            symbol = self.symbols[number]
            if not self.is_boolean[number]:
                yield _integer(symbol, lower, upper)
                continue
            yield f"(declare-const {symbol} Bool)\n"
            if lower > 0:
                yield f"(assert {symbol})\n"
            if upper < 1:
                yield f"(assert (not {symbol}))\n"
        for block in model.blocks:
            yield from self.assertions(block)
        yield from self._objective()

    def _objective(self) -> Iterator[str]:
        """Of Booleans of which exactly one is true, the cost is one integer, whose least value is known."""
        objective = self.model.objective
        weights = dict(zip(objective.variables.tolist(), objective.coefficients.tolist(), strict=True))
        parts: list[str] = []
        taken: set[int] = set()
        for choice in self._choices():
            if taken.isdisjoint(choice) and sum(each in weights for each in choice) > 1:
                taken.update(choice)
                costs, part = [weights.pop(each, 0) for each in choice], f"cost_{len(parts)}"
                parts.append(part)
                yield _integer(part, min(costs), max(costs))
                for each, cost in zip(choice, costs, strict=True):
                    yield f"(assert (=> {self.symbols[each]} (= {part} {_numeral(cost)})))\n"
        terms = [*parts, *map(self._term, weights, weights.values()), _numeral(objective.constant)]
        yield f"(declare-const {OBJECTIVE} Int)\n(assert (= {OBJECTIVE} {_joined('+', terms, '0')}))\n"

    def _choices(self) -> Iterator[list[int]]:
        """The rows that make exactly one of some Booleans true."""
        for block in self.model.blocks:
            if isinstance(block, Rows) and block.equal:
                for row in (block.limits == 1).nonzero()[0].tolist():
                    part = slice(*block.starts[row : row + 2])
                    variables = block.variables[part].tolist()
                    if (block.coefficients[part] == 1).all() and all(self.is_boolean[x] for x in variables):
                        yield variables

    def assertions(self, block: Block) -> Iterator[str]:
        formulas: Iterable[str]
        if isinstance(block, Clauses):
            formulas = map(self._clause, block.literals.tolist())
        elif isinstance(block, GuardedRows):
            guarded = zip(block.guards.tolist(), self._rows(block), strict=True)
            formulas = (f"(=> {self.literal(guard)} {row})" for guard, row in guarded)
        elif isinstance(block, LinearBlock):
            formulas = self._rows(block)
        elif isinstance(block, Maximum):
            result, terms = (
                self._term(block.result, 1),
                [self._term(each, 1) for each in block.variables.tolist()],
            )
            reached = _joined("or", [f"(<= {result} {term})" for term in terms], "false")
            formulas = [*(f"(<= {term} {result})" for term in terms), reached]
        else:
            raise BackendError(f"The SMT compiler takes no {type(block).__name__}: lower the model first.")
        return (f"(assert {formula})\n" for formula in formulas)

    def literal(self, number: int) -> str:
        return self.symbols[number] if number > 0 else f"(not {self.symbols[-number]})"

    def holding(self, values: Mapping[int, int]) -> str:
        """The formula that gives variables these values."""
        equations = [
            self.literal(variable if value else -variable)
            if self.is_boolean[variable] and value in (0, 1)
            else f"(= {self._term(variable, 1)} {_numeral(int(value))})"
            for variable, value in values.items()
        ]
        return _joined("and", equations, "true")

    def _clause(self, literals: Iterable[int]) -> str:
        return _joined("or", [*map(self.literal, literals)], "false")

    def _term(self, variable: int, weight: int) -> str:
        symbol = self.symbols[variable]
        if self.is_boolean[variable]:
            return f"(ite {symbol} {_numeral(weight)} 0)"
        return symbol if weight == 1 else f"(* {_numeral(weight)} {symbol})"

    def _rows(self, block: LinearBlock) -> Iterator[str]:
        starts, variables, weights = (
            block.starts.tolist(),
            block.variables.tolist(),
            block.coefficients.tolist(),
        )
        for start, end, limit in zip(starts, starts[1:], block.limits.tolist(), strict=False):
            own, factors = variables[start:end], weights[start:end]
            counts = self.counting and set(factors) == {1} and all(self.is_boolean[each] for each in own)
            if counts and 0 <= limit <= len(own):
                listed = " ".join(map(self.literal, own))
                row = f"((_ at-most {limit}) {listed})"
                yield f"(and {row} ((_ at-least {limit}) {listed}))" if block.equal else row
            else:
                total = _joined("+", [*map(self._term, own, factors)], "0")
                yield f"({'=' if block.equal else '<='} {total} {_numeral(limit)})"


def _integer(symbol: str, lower: int, upper: int) -> str:
    return f"(declare-const {symbol} Int)\n(assert (<= {_numeral(lower)} {symbol} {_numeral(upper)}))\n"


def _numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _joined(operator: str, operands: list[str], empty: str) -> str:
    """SMT-LIB's operators take two operands or more."""
    return f"({operator} {' '.join(operands)})" if len(operands) > 1 else (operands or [empty])[0]
