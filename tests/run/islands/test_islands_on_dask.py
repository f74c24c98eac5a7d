"""Islands on a real scheduler and worker processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from frugalgp import Execution, InputError, Problem, RunError, Settings, fit, resume, run
from frugalgp._cli.main import main

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

from frugalgp._run.islands import connection  # noqa: E402
from frugalgp._run.islands import dask_cluster as cluster_module  # noqa: E402

slow = pytest.mark.slow
NUMPY = Execution(engine="numpy", threads=1)
SMALL = Settings(population=12, tournament=3, max_nodes=60, seed=2)
MOVING = {"islands": 5, "migrate_every": 2, "migrants": 2}
RUN = "run sextic --engine numpy --population 12 --max-nodes 60 --islands 2 --migrate-every 2"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def shared_client():
    """By address, as for a user's cluster: orders then go by way of the scheduler."""
    with (
        connection.local_cluster(2) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(shared_client):
    shared_client.wait_for_workers(2, timeout=120)
    return shared_client


def evolve(settings=SMALL, generations=8, then=None, **keywords):
    """Every digest, and the result. `then` is called with each generation's number."""
    digests = []

    def note(record):
        digests.append(record.digest)
        if then:
            then(record.generation)

    keywords |= {"generations": generations, "digest": True, "on_generation": note}
    result = run(Problem.sextic(), settings, NUMPY, **keywords)
    return digests, result.best.code.tobytes(), result.best_generation, result.island_fitness


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def kill_a_worker(client, which=0):
    psutil.Process(sorted(client.run(os.getpid).items())[which][1]).kill()


def actors(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.state.actors)).values())


def test_an_unreachable_scheduler_is_an_error_that_names_it(monkeypatch, capsys):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(f"{RUN} --cluster {address}".split()) == 2
    assert f"Cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


@pytest.mark.parametrize("cluster", ["", "locl", "local:0", "local:two", 4])
def test_a_cluster_that_makes_no_sense_is_refused(cluster):
    with pytest.raises(InputError, match="must be"):
        evolve(cluster=cluster)


@slow
@pytest.mark.parametrize("islands", [1, 2, 5, 64])
def test_workers_give_what_one_process_does(client, islands):
    options = MOVING | {"islands": islands, "generations": 3}
    assert evolve(cluster=client, **options) == evolve(**options)
    until(lambda: actors(client) == 0)


@slow
def test_fit_gives_the_same_model_on_workers(client):
    options = {"population": 10, "max_nodes": 12, "generations": 31, **MOVING, "islands": 2}
    here, there = (fit(Problem.sextic(), NUMPY, cluster=c, **options) for c in (None, client))
    assert [str(each.formula) for each in there.front] == [str(each.formula) for each in here.front]


@slow
@pytest.mark.parametrize(
    ("checkpoint", "origin"), [(None, "the seed"), ("a.ckpt", "the checkpoint of generation 4")]
)
def test_a_killed_worker_changes_nothing(client, checkpoint, origin):
    news = []
    found = evolve(
        then=lambda generation: generation == 5 and kill_a_worker(client),
        cluster=client, checkpoint=checkpoint, checkpoint_every=0, notify=news.append, **MOVING,
    )  # fmt: skip
    assert found == evolve(**MOVING)
    assert any(f"Rebuilding the islands from {origin}" in line for line in news)


@slow
def test_a_worker_that_dies_within_a_generation_changes_nothing(client, tmp_path):
    def loss(target, output, weights):
        if (tmp_path / "armed").exists():
            try:
                (tmp_path / "armed").rename(tmp_path / "fired")
                os._exit(1)
            except FileNotFoundError:  # the other worker was first
                pass
        return abs(target - output).mean()

    settings = Settings(**vars(SMALL) | {"loss": loss})
    found = evolve(
        settings, then=lambda g: g == 3 and Path("armed").touch(), cluster=client, **MOVING
    )
    assert Path("fired").exists()
    assert found == evolve(settings, **MOVING)


@slow
def test_a_large_best_tree_outlives_its_worker(client):
    options = {"settings": Settings(population=2, initial_nodes=70_001), "generations": 0}
    found = evolve(then=lambda _: kill_a_worker(client), cluster=client, **options)
    assert found == evolve(**options)


@slow
def test_paused_workers_carry_on(client):
    def set_status(name, dask_worker):
        dask_worker.status = distributed.Status[name]

    try:
        found = evolve(then=lambda _: client.run(set_status, "paused"), cluster=client, **MOVING)
    finally:
        client.run(set_status, "running")
    assert found == evolve(**MOVING)


@slow
def test_a_run_stops_short_of_the_memory_at_which_dask_would_kill_a_worker(client):
    def set_limit(limit, dask_worker):
        dask_worker.memory_manager.memory_limit = limit

    client.run(set_limit, 2**28)
    try:
        with pytest.raises(InputError, match="that Dask allows tcp://"):
            evolve(Settings(population=30, initial_nodes=10**7), cluster=client)
    finally:
        client.run(set_limit, None)


@slow
def test_the_time_limit_interrupts_a_generation_on_the_workers(client):
    def loss(target, output, weights):
        time.sleep(0.05)
        return abs(target - output).mean()

    settings = Settings(population=5000, loss=loss)
    result = run(Problem.sextic(), settings, NUMPY, time_limit=2, islands=2, cluster=client)
    assert (result.stop_reason, result.generation) == ("time-limit", -1)


@slow
def test_an_error_in_the_loss_reaches_the_caller(client):
    with pytest.raises(ZeroDivisionError):
        evolve(Settings(loss=lambda *_: 1 / 0), cluster=client, **MOVING)
    lock = threading.Lock()
    with pytest.raises(InputError, match="loss cannot be sent"):
        evolve(Settings(loss=lambda *_: float(lock.locked())), cluster=client, **MOVING)


@slow
def test_another_version_on_a_worker_is_refused(client):
    def pretend(is_other):
        from frugalgp._run.islands import connection

        connection.fingerprint.cache_clear()
        connection.__file__ += "/elsewhere/.." * is_other
        connection.fingerprint()
        connection.__file__ = connection.__spec__.origin

    worker = connection.running_workers(client)[1]
    client.run(pretend, True, workers=[worker])
    try:
        with pytest.raises(InputError, match=f"{worker} has another version"):
            evolve(cluster=client, **MOVING)
    finally:
        client.run(pretend, False)


@slow
def test_a_cluster_that_loses_every_worker_still_gives_the_best_so_far(monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_FOR_ANY_WORKER", 5)
    with (
        connection.local_cluster(1) as cluster,
        distributed.Client(cluster) as client,
        pytest.raises(RunError, match="no running worker") as failure,
    ):
        evolve(then=lambda g: g == 2 and cluster.scale(0), generations=10**9, cluster=client)
    assert failure.value.result.generation >= 2


@pytest.fixture
def spawn():
    """Start a command line in a process group of its own, and wait until it is well under way."""
    children = []

    def start(line):
        words = f"{line} --generations 1e9 --digest --log a.log --checkpoint a.ckpt".split()
        command = [sys.executable, "-m", "frugalgp", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        children.append(child := subprocess.Popen(command, start_new_session=True, **pipes))
        until(lambda: child.poll() is not None or len(digests()) > 5)
        assert child.poll() is None, child.communicate()
        return child

    yield start
    for child in children:
        with child:
            child.kill()


def digests(path="a.log"):
    text = Path(path).read_text() if Path(path).exists() else ""
    return [json.loads(line)["digest"] for line in text.split("\n")[:-1]]


def assert_resumes_exactly(cluster):
    last = len(digests()) + 2
    resume("a.ckpt", NUMPY, generations=last, cluster=cluster)
    assert main(f"{RUN} --generations {last} --digest --log whole.log".split()) == 0
    assert digests() == digests("whole.log")


@slow
def test_a_killed_client_frees_the_workers_and_resumes(client, spawn):
    child = spawn(f"{RUN} --cluster {client.scheduler.address} --checkpoint-every 0")
    assert actors(client) == 2
    child.kill()
    until(lambda: actors(client) == 0)

    def has_threads():
        return any(thread.name.startswith("frugalgp") for thread in threading.enumerate())

    until(lambda: not any(client.run(has_threads).values()))
    assert_resumes_exactly(client)


@slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_local_cluster_is_on_loopback_and_outlasts_ctrl_c_just_long_enough_to_save(spawn):
    child = spawn(f"{RUN} --cluster local:2")
    family = [parent := psutil.Process(child.pid), *parent.children(recursive=True)]
    sockets = [each for process in family for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    os.killpg(child.pid, signal.SIGINT)
    _, errors = child.communicate(timeout=120)
    assert child.returncode == 130
    assert "is saved" in errors and "Lost" not in errors and "Traceback" not in errors
    until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))
    assert_resumes_exactly(None)
