"""The options that the studies share."""

from pathlib import Path
from typing import Annotated

import typer

PoliciesOption = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,…", help="Gains are against the first. By default none and the scenario's."
    ),
]
SeedsOption = Annotated[
    int, typer.Option(metavar="N", help="How many seeds, from the scenario's seed on.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="A new folder, or this study's, to resume it. By default a new one under runs/.",
    ),
]
JobsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Worker processes. By default one per core.")
]
SplitGainOption = Annotated[
    bool,
    typer.Option(
        "--split-gain",
        help="Split each gain into coordination, sharing within sites and sharing between sites.",
    ),
]
PrecisionOption = Annotated[
    float | None,
    typer.Option(
        metavar="PERCENT", help="Add seeds until the gains are known to ± so many points."
    ),
]
MaxSeedsOption = Annotated[int, typer.Option(metavar="N", help="Where --precision gives up.")]
StrictOption = Annotated[
    bool,
    typer.Option(
        "--strict", help="Refuse a plugin whose cells know what cannot have reached them."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
]
