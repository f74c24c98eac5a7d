"""A run from its first generation to its last: limits, signals, logs and results."""
