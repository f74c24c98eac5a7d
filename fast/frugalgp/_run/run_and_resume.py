"""`run` and `resume`: a whole evolution, from Python."""

import dataclasses
import os
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TextIO

from .._core.errors import InputError
from .._core.problem import Problem
from .._core.settings import Execution, Loss, Settings
from .budget import Budget
from .checkpoint.checkpoint_file import Store, claim
from .checkpoint.experiment import Options, read_experiment
from .checkpoint.sections import reading
from .controls import CHECKPOINT_EVERY, GENERATIONS, Callback, Controls, FilePath, Notify, ignore
from .evolution import Evolution
from .evolving import Evolving
from .islands.archipelago import Archipelago
from .islands.cluster import ClusterSpec, default_execution, open_cluster
from .islands.host import Experiment
from .islands.island_files import Save
from .islands.migration import MIGRANTS, MIGRATE_EVERY, Migration
from .log import leads_up_to, open_log
from .loop import Loop
from .records import Result
from .saver import Saved, Saver
from .stopping import out_of_room


def run(
    problem: Problem,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    generations: int = GENERATIONS,
    on_generation: Callback | None = None,
    digest: bool = False,
    log: FilePath | TextIO | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    overwrite: bool = False,
    time_limit: float | None = None,
    max_memory: int | None = None,
    catch_signals: bool = False,
    notify: Notify = ignore,
    islands: int = 1,
    migrate_every: int = MIGRATE_EVERY,
    migrants: int = MIGRANTS,
    cluster: ClusterSpec = None,
) -> Result:
    """Evolve trees that fit a problem, and return the best.

    Args:
        problem: The data.
        settings: What to evolve; by default the paper's experiment.
        execution: How to compute it, which cannot change the result.
        generations: The last generation to make. The first is 0.
        on_generation: Called with each `Generation`. If it returns True, the run stops.
        digest: Hash every tree and fitness into `Generation.digest`.
        log: A path or an open text file, for one line of JSON a generation.
        checkpoint: Where to save the run, for `resume`: after generation 0, periodically, and
            at the end.
        checkpoint_every: Seconds between saves; 0 saves every generation.
        overwrite: Let `checkpoint` replace a file that exists.
        time_limit: Seconds after which to stop, counted from the first generation.
        max_memory: Stop before the process would pass this many resident bytes. The default
            follows what the system has free.
        catch_signals: Stop cleanly on SIGINT, SIGTERM or SIGHUP. Only the main thread can.
        notify: Called with a line of news, such as that a first compile has begun.
        islands: How many populations to evolve, each of `settings.population` trees.
        migrate_every: Generations between migrations; 0 makes the islands independent repeats.
        migrants: How many of its best trees an island sends.
        cluster: Where the islands are: None for this process, "local" for worker processes on
            this machine, a Dask scheduler's address, or a `distributed.Client`.

    Raises:
        InputError: An argument is wrong, or generation 0 would not fit in memory.
        RunError: A write, an allocation or the cluster failed. Its `result` has the best so far.
    """
    settings = Settings() if settings is None else settings
    execution = default_execution(cluster) if execution is None else execution
    _check_types((problem, Problem), (settings, Settings), (execution, Execution))
    controls = Controls(
        generations=generations,
        on_generation=on_generation,
        digest=digest,
        log=log,
        checkpoint_every=checkpoint_every,
        time_limit=time_limit,
        max_memory=max_memory,
        catch_signals=catch_signals,
        notify=notify,
    )
    migration = _migration(Migration(islands, migrate_every, migrants), settings, cluster)
    refuse_same_file(checkpoint=checkpoint, log=log)
    with ExitStack() as stack:
        hold = stack.enter_context
        store = None if checkpoint is None else hold(claim(Path(checkpoint), overwrite))
        evolving: Evolving
        if migration is None:
            budget = Budget(max_memory)
            evolving = hold(closing(Evolution(problem, settings, execution, notify, budget)))
        else:
            experiment = Experiment(
                problem, settings, execution, migration, max_memory, controls.digest
            )
            evolving = _open_islands(stack, experiment, cluster, notify, store)
        if stop := out_of_room(evolving):
            raise InputError(stop.message)
        lines = hold(open_log(log))  # last, so that a run that is refused empties no log
        saver = None if store is None else Saver(store, controls, lines, migration)
        return Loop(evolving, controls, lines, saver).run()


def resume(
    path: FilePath,
    execution: Execution | None = None,
    *,
    generations: int | None = None,
    on_generation: Callback | None = None,
    digest: bool | None = None,
    log: FilePath | TextIO | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_every: float | None = None,
    overwrite: bool = False,
    time_limit: float | None = None,
    max_memory: int | None = None,
    catch_signals: bool = False,
    notify: Notify = ignore,
    loss: Loss | None = None,
    cluster: ClusterSpec = None,
) -> Result:
    """Continue a run from its checkpoint, exactly as if it had not stopped.

    The arguments are those of `run`, and `generations` is still the total. Left as None,
    `generations`, `digest`, `log`, `checkpoint_every` and the scheme and evaluation method are
    the run's own, and `checkpoint` is `path`. A run that had a function as its loss needs the
    same function again as `loss`. Islands go on in this process unless `cluster` is given.
    """
    source = Path(path)
    target = source if checkpoint is None or _same_file(source, checkpoint) else Path(checkpoint)
    saved_options(source)  # so that a wrong path is reported as such, not as one that is unwritable
    with ExitStack() as stack:
        hold = stack.enter_context
        store = hold(claim(target, overwrite or target == source))
        with reading(source) as reader:
            options = Options.read(reader)
            if log is None and target == source:
                log = _own_log(store.real_path, options, notify)
            refuse_same_file(checkpoint=source, log=log)
            refuse_same_file(checkpoint=target, log=log)
            every = options.checkpoint_every if checkpoint_every is None else checkpoint_every
            controls = Controls(
                generations=options.generations if generations is None else generations,
                on_generation=on_generation,
                digest=options.digest if digest is None else digest,
                log=log,
                checkpoint_every=every,
                time_limit=time_limit,
                max_memory=max_memory,
                catch_signals=catch_signals,
                notify=notify,
            )
            if controls.generations < (done := options.line["generation"]):
                raise InputError(
                    f"{source} is already at generation {done:,}. generations is the total, so it "
                    f"cannot be {generations}."
                )
            if execution is None:
                execution = resumed_execution(options, cluster)
            _check_types((execution, Execution))
            inputs = (*read_experiment(reader, loss), execution)
            evolving: Evolving
            migration = None if options.migration is None else Migration(**options.migration)
            if migration is not None:
                with reader.parsing():
                    migration.check(inputs[1])
                experiment = Experiment(*inputs, migration, max_memory, controls.digest)
                save = Save.read(reader, done)
                evolving = _open_islands(stack, experiment, cluster, notify, store, save)
            elif cluster is not None:
                raise InputError(f"{source} is not a run of islands, so it takes no cluster.")
            else:
                evolving = evolution = hold(closing(Evolution(*inputs, notify, Budget(max_memory))))
                evolution.load(reader, done)
        lines = hold(open_log(log, options.line, notify))
        saver = Saver(store, controls, lines, migration, Saved(source, done))
        return Loop(evolving, controls, lines, saver).run()


def saved_options(path: FilePath) -> Options:
    """The options that a checkpoint remembers. Reads only the start of the file."""
    with reading(Path(path)) as reader:
        return Options.read(reader)


def resumed_execution(options: Options, cluster: ClusterSpec, engine: str = "auto") -> Execution:
    """How a resumed run is computed unless it is told otherwise."""
    execution = default_execution(cluster, engine)
    return dataclasses.replace(execution, scheme=options.scheme, evaluation=options.evaluation)


def refuse_same_file(**roles: object) -> None:
    """Refuse to let one file have two roles, of which one would destroy the other."""
    paths = [(role, path) for role, path in roles.items() if isinstance(path, str | os.PathLike)]
    for number, (role, path) in enumerate(paths):
        for other_role, other in paths[:number]:
            if _same_file(path, other):
                raise InputError(f"{path} cannot be both the {other_role} and the {role}.")


def _same_file(one: FilePath, other: FilePath) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _check_types(*pairs: tuple[object, type]) -> None:
    for value, kind in pairs:
        if not isinstance(value, kind):
            name = kind.__name__
            raise InputError(f"{name.lower()} must be frugalgp.{name}, not {type(value).__name__}.")


def _migration(given: Migration, settings: Settings, cluster: ClusterSpec) -> Migration | None:
    """None for one island in this process, which is a plain run."""
    given.check(settings)
    return None if given.islands == 1 and cluster is None else given


def _open_islands(
    stack: ExitStack,
    experiment: Experiment,
    cluster: ClusterSpec,
    notify: Notify,
    store: Store | None,
    resumed: Save | None = None,
) -> Archipelago:
    hosts = stack.enter_context(open_cluster(cluster, experiment.migration.islands, notify))
    return Archipelago(experiment, hosts, notify, store, resumed)


def _own_log(checkpoint: Path, options: Options, notify: Notify) -> Path | None:
    """The log that the run was writing, if it is still beside the checkpoint as it was."""
    if options.log is None:
        return None
    log = checkpoint.parent / options.log
    if checkpoint.name == options.name and leads_up_to(log, options.line):
        return log
    notify(f"The log {options.log!r} is not being continued. Pass --log to name one.")
    return None
