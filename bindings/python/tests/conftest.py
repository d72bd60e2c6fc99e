import json
import os
import signal
import subprocess

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_raises():
    """A run in the background inherits an ignored SIGINT, and could never be interrupted."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cli():
    """Runs the command that the variable DRSD names, and parses its lines of JSON."""

    def run(words, *paths):
        command = [os.environ["DRSD"], *words.split(), *map(str, paths), "--json"]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
        return [json.loads(line) for line in output.splitlines()]

    return run


@pytest.fixture
def counts():
    """All that a result file says about its points, but for the times."""

    def read(path):
        points = json.loads(path.read_text())["points"]
        return [point | {"seconds": None, "info_gbps": None} for point in points]

    return read
