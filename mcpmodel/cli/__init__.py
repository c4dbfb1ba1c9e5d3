"""The `mcpmodel` command."""

from mcpmodel import _startup

__all__ = ["main"]


def main() -> None:
    """Run the command line, and exit with its status."""
    try:
        from mcpmodel.cli.app import app

        _startup.loaded()
        app(prog_name="mcpmodel")
    except KeyboardInterrupt:
        raise SystemExit(130) from None
