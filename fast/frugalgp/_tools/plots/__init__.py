"""Pictures of logs and models (docs/plots.md). All but `logs` and `tree_layout` need matplotlib."""
