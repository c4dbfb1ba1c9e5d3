"""Searches for plans and proofs: worker processes, the portfolio, neighbourhoods and bounds."""
