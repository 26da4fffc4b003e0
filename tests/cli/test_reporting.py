"""The report that other processes draw during a run is the one that this process would."""

import os
import sys

import pytest

from tests.cli.test_process import python

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)

# It waits for the maps of the start, and tells if it drew the page itself.
COMMAND = """
import atexit, sys, time
from cellsim.cli import main, reporting
from cellsim.engine.frame_loop import Model

step = Model.step
Model.step = lambda self, frame: time.sleep(4 * (frame == 0)) or step(self, frame)
atexit.register(lambda: print("drawn here:", "matplotlib" in sys.modules))
{change}
main()
"""
SHORT = "run quickstart --out run --set duration_s=0.3 --set layout.rings=1"


@pytest.mark.parametrize(
    ("settings", "change", "drawn_here"),
    [
        ([], "", False),
        (["--set", "events=[{at_s=0.1,fail_sites=[2]}]"], "", False),
        ([], "reporting._MOST_JOBS = None", True),
    ],
    ids=["plain", "the start's maps are outdated", "that process fails"],
)
def test_the_page_is_the_same(command, here, settings, change, drawn_here):
    ended = python("-c", COMMAND.format(change=change), *SHORT.split(), *settings)
    assert ended.stdout.endswith(f"drawn here: {drawn_here}\n") and "Traceback" not in ended.stderr
    page = (here / "run/report.html").read_bytes()
    command("report run")
    assert (here / "run/report.html").read_bytes() == page
