"""Readers and writers of instances."""
