"""Keeps the passwords and keys among a solver's parameters out of messages and stored files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

HIDDEN = "***"

_SECRET = re.compile(r"secret|password|accessid|licen[sc]eid|(token|key)$|proxy")


def is_secret(name: object) -> bool:
    """Whether a parameter's name, in any spelling, says that its value is a credential."""
    return _SECRET.search(re.sub(r"[\W_]", "", str(name).lower())) is not None


def without_secrets(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as they may be shown or stored."""
    return {name: HIDDEN if is_secret(name) else value for name, value in parameters.items()}


def scrubbed(text: str, parameters: Mapping[str, Any]) -> str:
    """A solver's message, less any secret value that it repeats."""
    secrets = {str(value) for name, value in parameters.items() if is_secret(name)} - {""}
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return text
