"""The pytest plug-in: the fixture `mcp_backend`, and the flag `--mcp-backend`.

pytest loads it in every run, so it is installed as a package of its own, and imports mcpmodel only once
a test asks for the fixture.
"""

from __future__ import annotations

import pytest

#: `mcpmodel.testing` reads this variable, and so needs nothing of pytest.
_CHOSEN = "MCPMODEL_TEST_BACKENDS"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("mcpmodel").addoption(
        "--mcp-backend",
        action="append",
        metavar="NAME",
        help="Only this back end or family, for the mcp_backend fixture and the assertions. Repeatable.",
    )


def pytest_configure(config: pytest.Config) -> None:
    if chosen := config.getoption("mcp_backend"):
        patch = pytest.MonkeyPatch()
        patch.setenv(_CHOSEN, ",".join(chosen))
        config.add_cleanup(patch.undo)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "mcp_backend" not in metafunc.fixturenames:
        return
    for mark in metafunc.definition.iter_markers("parametrize"):
        names = mark.args[0] if mark.args else mark.kwargs["argnames"]
        if "mcp_backend" in (names.replace(",", " ").split() if isinstance(names, str) else names):
            return
    metafunc.parametrize("mcp_backend", _backends(metafunc.config.getoption("mcp_backend")), indirect=True)


def _backends(chosen: list[str] | None) -> list[object]:
    from mcpmodel.backend import Backend, registry
    from mcpmodel.errors import McpError

    if chosen:
        try:
            return list(
                dict.fromkeys(name if name == "auto" else registry.find(name).name for name in chosen)
            )
        except McpError as error:
            pytest.fail(f"--mcp-backend: {error}", pytrace=False)
    found: list[object] = []
    for name, plugin in registry.plugins().items():
        if isinstance(plugin, Backend):
            state = plugin.availability()
            reason = f"{name} is not installed. To get it: {state.install}"
            found.append(pytest.param(name, marks=pytest.mark.skipif(state.version is None, reason=reason)))
    return found


@pytest.fixture
def mcp_backend(request: pytest.FixtureRequest) -> str:
    """The name of each exact back end in turn. One whose solver is missing shows as a skip."""
    return str(request.param)
