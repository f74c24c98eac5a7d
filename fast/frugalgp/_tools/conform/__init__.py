"""Checks an implementation against the vectors, as docs/conformance.md describes."""
