"""The SMT back end: the plain IR as linear integer arithmetic, solved by Z3."""

from mcpmodel_smt.plugins import Smt

__all__ = ["Smt"]
