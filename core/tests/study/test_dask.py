import shutil
import socket
import sys
import threading
from pathlib import Path

from click.testing import CliRunner
from distributed import Client

from batchfw._cli import main

NODE = Path(__file__).with_name("dask_node.py")


def start_node(bench, *scheduler):
    process = bench.start(NODE, bench.root / "dask", *scheduler)
    address = process.stdout.readline().strip()
    assert address.startswith("tcp://127.0.0.1:"), process.communicate()[1]
    return process, address


def test_a_cluster_that_loses_a_worker_matches_a_local_run(bench):
    _, address = start_node(bench)
    workers = {str(w.pid): w for w, _ in (start_node(bench, address) for _ in range(2))}
    grid = ("--vary", "horizon=100,25,10", "--vary", "probe.act=solve,wait")
    run = bench.start_sweep(*grid, "--scheduler", address)

    def held():
        return {parent for act, _, parent in bench.solves() if act == "wait"}

    bench.wait_for(lambda: held() == set(workers))
    # An answer that is still on a worker would be lost with it.
    for number, _ in enumerate(bench.solves()[2:], 1):
        assert any(line.startswith(f"[{number}/6]") for line in run.stderr)
    with Client(address, set_as_default=False) as client:
        bench.wait_for(lambda: not any(client.has_what().values()))
    # From here on the workers cannot see the plant or its table, as on another machine.
    hidden = shutil.move(bench.root / "work", bench.root / "hidden")
    lost = workers[min(workers)]
    lost.kill()
    lost.wait()
    (bench.desk / "go").touch()
    on_cluster, _ = bench.finish(run)
    assert len(bench.solves()) == 7  # only the lost one is begun twice

    shutil.move(hidden, bench.root / "work")
    local, _ = bench.finish(bench.start_sweep(*grid, "--jobs", 1))
    assert [r | {"seconds": 0} for r in on_cluster] == [r | {"seconds": 0} for r in local]
    assert [r["status"] for r in local] == ["optimal"] * 4 + ["infeasible"] * 2


def test_losing_the_scheduler_ends_the_study_with_a_message(bench):
    scheduler, address = start_node(bench)
    run = bench.start_sweep("--vary", "horizon=100", "--scheduler", address)
    assert "has no workers yet" in run.stderr.readline()
    scheduler.kill()
    _, log = run.communicate(timeout=300)
    assert run.returncode == 2 and "was lost" in log and "Traceback" not in log, log


def sweep_on(address):
    command = ["sweep", "--example", "two-product", "--vary", "horizon=6000", "--scheduler"]
    run = CliRunner().invoke(main, [*command, address])
    assert run.exit_code == 2 and not run.stdout
    return run.stderr


def test_a_worker_of_another_version_and_the_loss_of_the_last_are_named(bench, monkeypatch):
    monkeypatch.setattr("batchfw_builtin.study.cluster.WORKER_SECONDS", 0)
    monkeypatch.setattr("batchfw_builtin.study.cluster.LOOK_SECONDS", 0.1)
    _, address = start_node(bench)
    worker, _ = start_node(bench, address)
    threading.Thread(target=lambda: (bench.wait_for(bench.solves), worker.kill())).start()
    command = ["sweep", str(bench.plant), "--vary", "probe.act=wait", "--scheduler", address]
    run = CliRunner().invoke(main, command)
    assert run.exit_code == 2 and f"the last worker of {address} was lost" in run.stderr

    info = bench.site / "distributed-2020.1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: distributed\nVersion: 2020.1\n")
    _, other = start_node(bench, address)
    assert f"the worker {other} has" in (said := sweep_on(address)) and "2020.1" in said
    assert "the scheduler has Python 3." in (said := sweep_on(start_node(bench)[1]))
    assert "distributed 2020.1" in said


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("batchfw_builtin.study.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert f"no Dask scheduler answers at '{address}'" in sweep_on(address)


def test_without_dask_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "dask[distributed]"' in sweep_on("never used")
