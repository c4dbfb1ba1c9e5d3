"""`python -m mcpmodel` is the `mcpmodel` command."""

from mcpmodel.cli import main

if __name__ == "__main__":
    main()
