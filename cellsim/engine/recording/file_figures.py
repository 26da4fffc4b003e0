"""Delay and user-perceived throughput of the files, those that are unfinished included."""

from array import array
from typing import Any

import numpy as np

from cellsim.engine.mac.traffic import File


class FileFigures:
    """Sums over the files that have ended, and four bytes for each that was delivered."""

    def __init__(self) -> None:
        self._dropped, self._delay_s, self._sum_mbps = 0, 0.0, 0.0
        self._mbps = array("f")

    def add(self, file: File) -> None:
        """Count a file that has ended."""
        if file.dropped:
            self._dropped += 1
            return
        delay_s = file.finish_s - file.arrival_s
        self._delay_s += delay_s
        self._sum_mbps += file.bits / delay_s / 1e6
        self._mbps.append(file.bits / delay_s / 1e6)

    def figures(
        self, unfinished: list[tuple[File, float]], now_s: float, patience_s: float
    ) -> dict[str, Any]:
        """The `files` of summary.json.

        `delay_s` is Little's law: all time that files have waited, over the number delivered.

        Args:
            unfinished: each with its bits that are through.
            patience_s: one with none through, and younger than this, has no throughput yet.
        """
        done, waiting = len(self._mbps), [(now_s - f.arrival_s, bits) for f, bits in unfinished]
        so_far = [bits / s / 1e6 for s, bits in waiting if s > 0 and (bits or s >= patience_s)]
        mbps = np.append(self._mbps, so_far)
        p5, p50 = np.percentile(mbps, [5, 50]).tolist() if len(mbps) else (None, None)
        return {
            "delivered": done,
            "dropped": self._dropped,
            "unfinished": len(waiting),
            "unfinished_share": len(waiting) / (done + len(waiting)) if done or waiting else None,
            "delay_s": (self._delay_s + sum(s for s, _ in waiting)) / done if done else None,
            "p5_throughput_mbps": p5,
            "p50_throughput_mbps": p50,
            "mean_delay_s": self._delay_s / done if done else None,
            "mean_throughput_mbps": self._sum_mbps / done if done else None,
        }
