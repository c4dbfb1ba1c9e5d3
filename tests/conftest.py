"""Settings for the whole test run."""

import os
import signal

import pytest

from mcpmodel.runtime.workers import keep_workers

#: With this variable set, as in CI, a skipped test fails the run.
NO_SKIPS = "MCPMODEL_NO_SKIPS"


@pytest.fixture(scope="session", autouse=True)
def _kept_workers():
    with keep_workers():
        yield


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell's background job ignores SIGINT, and passes that on to every process that a test starts."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get(NO_SKIPS) and reporter is not None and reporter.stats.get("skipped"):
        reporter.write_line(f"\n{NO_SKIPS} is set, so a skipped test is a failure.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
