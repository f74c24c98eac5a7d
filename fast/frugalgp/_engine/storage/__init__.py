"""Where trees are kept, behind the one interface in `trees`."""
