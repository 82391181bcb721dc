import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

PLANT = {
    "name": "One reactor",
    "plugins": ["probe"],
    "horizon": 100,
    "products": {"A": {"demand": 1000}},
    "stages": [
        {"name": "reactor", "size": [50, 100, 200], "out_of_phase": 2, "size_factor": 1, "time": 10}
        | {"cost": {"fixed": 100, "coefficient": 1, "exponent": 1}}
    ],
    "probe": {"fees": "../tables/fees.csv"},
}


class Bench:
    """A plant that uses the probe plugin, and real `batchfw sweep` processes to run on it."""

    def __init__(self, root):
        self.root, self.started = root, []
        self.plant, self.fees = root / "work/plant/plant.yaml", root / "work/tables/fees.csv"
        self.site, self.desk, self.out = root / "site", root / "desk", root / "out"
        info = self.site / "probe-1.0.dist-info"
        for folder in (self.plant.parent, self.fees.parent, self.desk, info):
            folder.mkdir(parents=True)
        self.plant.write_text(json.dumps(PLANT))
        self.fees.write_text("fee\n7\n")
        (self.desk / "log").touch()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: probe\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("[batchfw]\nprobe = batchfw_probe\n")
        shutil.copy(Path(__file__).with_name("probe.py"), self.site / "batchfw_probe.py")

    def start(self, *arguments):
        pipe = subprocess.PIPE
        command = [sys.executable, *map(str, arguments)]
        self.started.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
        return self.started[-1]

    def start_sweep(self, *arguments):
        return self.start("-m", "batchfw", "sweep", self.plant, "--json", *arguments)

    def finish(self, process, status=0):
        out, err = process.communicate(timeout=300)
        assert process.returncode == status and "Traceback" not in err, err
        return json.loads(out), err

    def solves(self):
        """(act, process, its parent) of every solve begun so far."""
        return [line.split() for line in (self.desk / "log").read_text().splitlines()]

    def wait_for(self, condition):
        deadline = time.monotonic() + 300
        while not (found := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.05)
        return found


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    monkeypatch.syspath_prepend(bench.site)
    monkeypatch.setenv("PYTHONPATH", str(bench.site), prepend=os.pathsep)
    monkeypatch.setenv("PROBE_DESK", str(bench.desk))
    monkeypatch.delenv("BATCHFW_DEBUG", raising=False)
    yield bench
    sys.modules.pop("batchfw_probe", None)
    for process in bench.started:
        process.kill()
    for process in bench.started:
        process.communicate()
