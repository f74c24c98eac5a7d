"""The random choices that make trees: generation 0, selection and variation."""
