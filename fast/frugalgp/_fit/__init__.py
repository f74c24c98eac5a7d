"""From a table to a model: evolve trees, refine the best of them into formulas, and choose one."""
