"""The options for islands, and what the summary says of them."""

import argparse
import dataclasses
import statistics
from collections.abc import Sequence

from .._run.islands.migration import MIGRANTS, MIGRATE_EVERY, Migration
from .values import whole


def add_island_options(parser: argparse.ArgumentParser, resuming: bool = False) -> None:
    """Add --cluster and, for a new run, the fields of `Migration`. One not given is None."""
    add = parser.add_argument_group("islands").add_argument
    if not resuming:
        about = "evolve this many populations, each of --population trees (default: 1)"
        add("--islands", type=whole, metavar="I", help=about)
        about = f"generations between migrations; 0 is never (default: {MIGRATE_EVERY})"
        add("--migrate-every", type=whole, metavar="E", help=about)
        about = f"how many of its best trees an island sends (default: {MIGRANTS})"
        add("--migrants", type=whole, metavar="COUNT", help=about)
    about = (
        "put the islands on Dask workers: local starts some on this machine, local:W starts W, "
        "and tcp://HOST:PORT names a scheduler (default: this process)"
    )
    add("--cluster", metavar="local|ADDRESS", help=about)


def read_migration(arguments: argparse.Namespace) -> Migration:
    """The defaults, with each field that was given replaced."""
    names = (field.name for field in dataclasses.fields(Migration))
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    return Migration(**given)


def spread(island_fitness: Sequence[float]) -> str:
    """How the islands' best fitnesses differ. These are ranks, which an infinity cannot upset."""
    ranked = sorted(island_fitness)
    return (
        f"Best fitness on each of {len(ranked):,} islands: lowest {ranked[0]:.6g}, "
        f"median {statistics.median(ranked):.6g}, highest {ranked[-1]:.6g}."
    )
