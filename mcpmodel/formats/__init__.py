"""Readers and writers of instances and plans."""

from mcpmodel.formats.reading import read

__all__ = ["read"]
