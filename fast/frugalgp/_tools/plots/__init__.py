"""Pictures of logs and models (docs/plots.md). All but `logs` need matplotlib."""
