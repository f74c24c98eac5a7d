"""Several populations that exchange their best trees, in this process or on Dask workers.

migration    who moves where, and when (spec, section 13)
host         the islands of one process, and the orders that they take
venue        where the hosts are; `cluster`, `actor` and `connection` are the Dask venue
archipelago  all the islands in step, as one run; it rebuilds them when a worker is lost
tally        one record of a generation from every island's
parts        the islands' files beside a checkpoint
"""
