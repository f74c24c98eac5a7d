"""Checkpoint files. docs/checkpoints.md gives the format."""
