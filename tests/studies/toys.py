"""A network that runs in a blink, and policies that misbehave on request."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

SNR_DB = "12,10\n20,0\n10,12\n0,20\n"
SCENARIO = """
duration_s = 0.06
warmup_s = 0.02
[layout]
kind = "gains"
file = "gains.csv"
[radio]
resource_blocks = 8
[mobiles]
speed_kmh = 100
"""

# On seed 2 it raises, exits, kills its worker or hangs, for as long as a file says so.
PLUGIN = """
import os
import time
from pathlib import Path

from cellsim.policies.muting import Muting
from {name}_orders import ORDERS


class Moody(Muting):
    def refusal(self, scenario):
        self.seed = scenario.seed

    def start(self, view):
        super().start(view)
        orders = Path(ORDERS)
        if self.seed == 2 and (orders / "raise").exists():
            raise ZeroDivisionError("on purpose")
        if self.seed == 2 and (orders / "exit").exists():
            os._exit(3)
        if self.seed == 2 and (orders / "kill").exists():
            os.kill(os.getppid(), 9)  # As when the system ends a whole container.
            os._exit(3)
        if self.seed == 2 and (orders / "hang").exists():
            (orders / "hang").unlink()
            (orders / f"pid-{{os.getpid()}}").touch()
            time.sleep(120)
"""


def write_plugin(folder: Path, name: str) -> str:
    (folder / f"{name}.py").write_text(PLUGIN.format(name=name))
    (folder / f"{name}_orders.py").write_text(f"ORDERS = {str(folder)!r}\n")
    return f"{name}:Moody"


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return found


def hanging_process(folder: Path) -> psutil.Process:
    name = wait_for(lambda: list(folder.glob("pid-*")))[0].name
    return psutil.Process(int(name.removeprefix("pid-")))


def has_ended(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def python(*arguments: str, cwd: Path) -> subprocess.Popen:
    """A Python process that imports the cellsim under test."""
    root = str(Path(__file__).parents[2])
    return subprocess.Popen(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | {"PYTHONPATH": root}
    )
