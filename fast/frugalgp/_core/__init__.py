"""What every other part speaks of: primitives, trees, problems, settings and `Population`."""
