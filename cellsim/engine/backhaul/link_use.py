"""What a frame has shown of each link: whom it limited, and how much of it data wanted."""

import numpy as np

from cellsim.compiled.jit import kernel
from cellsim.engine.backhaul.links import REPORTS, SHARED_DATA, USERS, LinkState
from cellsim.scenario.operation import CONTROL_SHARE
from cellsim.scheduling.index_ranges import hops

MEMORY_MS = 100.0
"""How slowly control takes over the capacity that data has ceased to use."""


@kernel
def close_links(links: LinkState, kept: float) -> None:
    """Count the bottlenecks. Of the room that is reserved for data, the share `kept` stays."""
    use, counts = links.use, links.counts
    for route in range(len(use.refusing)):
        if use.refusing[route] > 0:
            use.refusing[route] -= 1
            fullest, least = -1, np.inf
            for hop in hops(links.routes, route):
                if links.room[links.routes.link[hop]] < least:
                    fullest = links.routes.link[hop]
                    least = links.room[fullest]
            if fullest >= 0:
                use.limiting[SHARED_DATA, fullest] = True
    for link in range(len(links.room)):
        counts.users_limited[link] += use.limiting[USERS, link]
        counts.shared_data_limited[link] += use.limiting[SHARED_DATA, link]
        counts.reports_limited[link] += use.limiting[REPORTS, link]
        use.limiting[USERS, link] = use.limiting[SHARED_DATA, link] = False
        if 0 < links.capacity[link] < np.inf:
            wanted = use.wanted[link] / links.capacity[link]
            use.reserved[link] = max(use.reserved[link] * kept, min(wanted, 1 - CONTROL_SHARE))
        use.wanted[link] = 0
