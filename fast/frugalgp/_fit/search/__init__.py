"""The search's workers: code that `numpy` runs as it is, and `jit` compiles.

It keeps to structs, numbers and `double_vectors`, and neither allocates nor recurses.
"""
