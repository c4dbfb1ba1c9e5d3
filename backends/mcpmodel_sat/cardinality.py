"""At most k of some literals, by PySAT's encodings. Each shape is encoded once and then renamed."""

from __future__ import annotations

from functools import lru_cache
from itertools import groupby

import numpy as np
from pysat.card import CardEnc, EncType

from mcpmodel.ir.plain.blocks import TRUE
from mcpmodel.scaling import Ints
from mcpmodel_sat.formula import Formula

ONLY_FOR_ONE = ("pairwise", "bitwise", "ladder")
#: Under "auto", at most one of up to this many literals is a clause for each pair.
MOST_PAIRWISE = 12


def at_most(formula: Formula, guard: int, literals: list[int], most: int, encoding: str) -> None:
    """guard -> at most `most` of the literals are true."""
    if most >= len(literals):
        return
    if most < 0:
        formula.clauses.append((-guard,))
    elif most == 0:
        formula.clauses += [(-guard, -literal) for literal in literals]
    elif most == len(literals) - 1:
        formula.clauses.append((-guard, *[-literal for literal in literals]))
    elif encoding == "native":
        formula.at_most.append((guard, literals, most))
    else:
        helpers, patterns = _pattern(len(literals), most, _choose(len(literals), most, encoding))
        names = np.concatenate([[0], literals, formula.fresh_array(helpers)])
        names = np.concatenate([names, -names[:0:-1]])
        for pattern in patterns:
            if guard == TRUE:
                formula.matrices.append(names[pattern])
            else:
                formula.add_columns(-guard, *names[pattern].T)


def _choose(count: int, most: int, encoding: str) -> str:
    if encoding != "auto" and (most == 1 or encoding not in ONLY_FOR_ONE):
        return encoding
    if most == 1 and count <= MOST_PAIRWISE:
        return "pairwise"
    return "seqcounter" if min(most, count - most) <= 24 else "kmtotalizer"


@lru_cache(maxsize=512)
def _pattern(count: int, most: int, encoding: str) -> tuple[int, list[Ints]]:
    """The number of helper variables, and the clauses over the literals 1..count, by length."""
    cnf = CardEnc.atmost(list(range(1, count + 1)), most, top_id=count, encoding=getattr(EncType, encoding))
    patterns = [np.array(list(same)) for _, same in groupby(sorted(cnf.clauses, key=len), key=len)]
    return max(count, *(int(np.abs(pattern).max()) for pattern in patterns)) - count, patterns
