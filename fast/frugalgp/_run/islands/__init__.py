"""Several populations that exchange their best trees, in this process or on Dask workers.

An `Archipelago` keeps all the islands in step, as one run. It sends commands through a `Cluster`
to each `Host`, which holds the islands of one process.
"""
