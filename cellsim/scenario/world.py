"""Settings for the physical world: the layout, the radio and the mobiles."""

from typing import Annotated, Literal

from pydantic import Field

from cellsim import limits
from cellsim.scenario.section import (
    Index,
    IndexPair,
    Metres,
    NumberPair,
    Preset,
    Section,
    Unbounded,
    Whole,
    setting,
)

Decibels = Annotated[float, Field(le=150, allow_inf_nan=True)]
Wanted = str | int | float
PathLoss = Literal["uma", "umi", "rma", "macro", "pico", "log-distance"]
Place = Annotated[list[Metres], Field(min_length=2, max_length=2)]


class Cell(Section):
    """A cell of a `graph` layout."""

    x_m: Metres = setting(..., "Position, east.")
    y_m: Metres = setting(..., "Position, north.")
    site: Index | None = setting(None, "Its site. By default cells at one position share one.")
    name: str = setting("", "A label for tables and maps.")
    azimuth_deg: float | None = setting(None, "Clockwise from north; omnidirectional if unset.")
    height_m: float | None = setting(None, "In place of `radio.bts_height_m`.", gt=0, le=1000)
    tilt_deg: float | None = setting(None, "In place of `radio.tilt_deg`.", ge=-90, le=90)
    power_dbm: float | None = setting(None, "In place of `radio.power_dbm`.", ge=-50, le=90)
    model: PathLoss | None = setting(None, "In place of `radio.model`.")
    vertical_elements: int | None = setting(
        None, "In place of `radio.vertical_elements`.", ge=1, le=64
    )
    bias_db: float | None = setting(None, "Range expansion, as for small cells.", ge=-30, le=30)


class SmallCells(Section):
    """A group of small cells. Each site has a backhaul link to a macro site."""

    per_cell: int = setting(4, "How many are dropped in each macro cell.", ge=0, le=100)
    placement: Literal["random", "clusters"] = setting(
        "random", "Anywhere in the macro cell, or in clusters that lie anywhere in it."
    )
    clusters_per_cell: int = setting(1, "clusters: how many share `per_cell`.", ge=1, le=100)
    cluster_radius_m: float = setting(50.0, "clusters: of a cluster's cells.", gt=0, le=10_000)
    mobile_share: float = setting(
        0.0, "clusters: the share of all mobiles that start in them.", ge=0, le=1
    )
    mobile_radius_m: float = setting(70.0, "clusters: of a cluster's mobiles.", gt=0, le=10_000)
    places: list[Place] = setting([], "In place of a drop: [x_m, y_m] of each.")
    file: str | None = setting(None, "In place of a drop: a site list, whose own values hold.")
    columns: dict[str, str] = setting({}, "file: as `layout.columns`.")
    filter: dict[str, Wanted | list[Wanted]] = setting({}, "file: as `layout.filter`.")
    power_dbm: float = setting(30.0, "A cell's power over all blocks.", ge=-50, le=90)
    height_m: float = setting(10.0, "The antenna height.", gt=0, le=1000)
    model: PathLoss = setting("umi", "Path loss, line of sight and shadowing: see `radio.model`.")
    vertical_elements: int = setting(
        2, "Elements in the antenna. Two omnidirectional ones give 5.2 dBi.", ge=1, le=64
    )
    tilt_deg: float = setting(0.0, "The downtilt.", ge=-90, le=90)
    bias_db: float = setting(
        0.0, "Range expansion: added to its RSRP when a mobile chooses its cell.", ge=-30, le=30
    )
    capacity_mbps: Unbounded | None = setting(
        None, "Of its link, in place of `backhaul.capacity_mbps`."
    )
    latency_ms: float | None = setting(
        None, "Of its link, in place of `backhaul.latency_ms`.", ge=0, le=1000
    )
    preset: Preset | None = setting(None, "Sets whichever of the two is not given beside it.")

    @property
    def is_listed(self) -> bool:
        """False if they are dropped at random."""
        return bool(self.places) or self.file is not None


class Layout(Section):
    """Where the cells are."""

    kind: Literal["hex", "sites", "gains", "graph"] = setting(
        "hex", "A hexagonal grid, a site list, a matrix of mean SNRs, or a cell graph."
    )
    rings: int = setting(2, "hex: rings of sites around the middle one.", ge=0, le=100)
    sectors: Annotated[Literal[1, 3], Whole] | None = setting(
        None, "Cells per site. By default 3 for hex, and 1 for listed sites with no azimuth."
    )
    isd_m: float = setting(500.0, "hex: the distance between sites.", ge=20, le=100_000)
    wraparound: bool = setting(True, "hex: join opposite sides, so that no cell is at a rim.")
    file: str | None = setting(
        None, "sites, gains, graph: the file to read, relative to the scenario."
    )
    columns: dict[str, str] = setting({}, 'sites: column names, as in `{ lat = "Y_WGS" }`.')
    filter: dict[str, Wanted | list[Wanted]] = setting(
        {}, 'sites: keep rows with these values, as in `{ operator = "Orange" }`.'
    )
    centre: NumberPair | None = setting(
        None, "sites: the middle of the area to keep: [lat, lon], or [x, y] for a file in metres."
    )
    radius_m: float | None = setting(None, "sites: keep what is this near to `centre`.", gt=0)
    merge_m: float = setting(1.0, "sites: positions this near are one site.", ge=0, le=10_000)
    encoding: str | None = setting(None, "sites: the text encoding, where it is ambiguous.")
    sheet: str | None = setting(None, "sites: the sheet of a workbook.")
    guard_m: float = setting(
        0.0, "Mobiles that start this near to the rim are simulated but not counted.", ge=0
    )
    snr_db: list[list[Decibels]] | None = setting(
        None, "gains: [mobile][cell], the mean SNR on a block at equal power; `-inf` if unheard."
    )
    serving: list[Index] | None = setting(
        None, "gains: each mobile's cell. By default the strongest."
    )
    cells: list[Cell] = setting([], "graph: the cells, in place of a GraphML file.")
    edges: list[IndexPair] = setting([], "graph: the pairs of cells that may cooperate.")
    small_cells: list[SmallCells] = setting([], "Groups of small cells, beside the macro cells.")

    @property
    def dropped_groups(self) -> dict[int, SmallCells]:
        """The groups that are not listed, by the numbers of their random streams.

        Each placement counts its own, so that a group of another kind moves none of them.
        """
        dropped = [group for group in self.small_cells if not group.is_listed]
        return {
            2 * place + kind: group
            for kind, placement in enumerate(("clusters", "random"))
            for place, group in enumerate(x for x in dropped if x.placement == placement)
        }


class Reference(Layout):
    """Another layout, whose projection, area, mobiles and traffic a scenario keeps."""

    model: PathLoss | None = setting(None, "Its `radio.model`. By default the scenario's.")


class Radio(Section):
    """The carrier, propagation, antennas and the link model."""

    resource_blocks: int = setting(50, "PRBs in the carrier.", ge=1, le=limits.BLOCKS)
    block_khz: float = setting(180.0, "The width of a block.", ge=1, le=100_000)
    carrier_ghz: float = setting(2.0, "The carrier frequency.", ge=0.1, le=100)
    model: PathLoss = setting(
        "uma", "Path loss: TR 38.901's three, TR 36.814's two, or a plain power law."
    )
    exponent: float = setting(3.5, "log-distance: the path-loss exponent.", ge=1, le=8)
    loss_at_1m_db: float | None = setting(
        None, "log-distance: the loss at 1 m. By default that of free space.", ge=0, le=200
    )
    shadowing: bool = setting(True, "Log-normal shadowing, correlated in space.")
    shadowing_db: float | None = setting(
        None, "Its standard deviation. By default the model's.", ge=0, le=30
    )
    power_dbm: float | None = setting(
        None, "A cell's power over all blocks. By default the model's.", ge=-50, le=90
    )
    bts_height_m: float | None = setting(
        None, "The antenna height. By default the model's.", gt=0, le=1000
    )
    tilt_deg: float | None = setting(None, "The downtilt. By default the model's.", ge=-90, le=90)
    vertical_elements: int = setting(10, "Elements in an antenna's vertical array.", ge=1, le=64)
    noise_figure_db: float = setting(9.0, "The mobiles' noise figure.", ge=0, le=50)
    tx_antennas: int = setting(1, "Antennas per cell.", ge=1, le=8)
    rx_antennas: Annotated[Literal[1, 2, 4], Whole] = setting(1, "Antennas per mobile.")
    max_layers: int = setting(1, "The most layers that one cell sends one mobile.", ge=1, le=4)
    receiver: Literal["sic", "irc", "mrc"] = setting(
        "sic", "MMSE-IRC with successive decoding, linear MMSE-IRC, or maximum-ratio combining."
    )
    precoding: Literal["matched", "codebook", "open-loop"] = setting(
        "matched", "The channel's best beams, TS 38.214's Type I codebook, or a layer per antenna."
    )
    overhead: float = setting(
        0.0, "The share of a block that is lost to pilots and control channels.", ge=0, lt=1
    )
    fading: Literal["rayleigh", "cluster", "none"] = setting(
        "rayleigh", "Fast fading: independent on each antenna, TR 38.901's clusters, or none."
    )
    delay_spread_ns: float = setting(
        363.0, "rayleigh: the RMS delay spread; 0 gives all blocks one fade.", ge=0, le=100_000
    )
    fading_links: Annotated[int, Field(ge=1)] | Literal["all"] = setting(
        12, "How many of a mobile's strongest radio links fade. The rest count at their mean."
    )
    fading_method: Literal["table", "exact"] = setting(
        "table", "Take fading from tables, or sum each link's rays in every frame: far slower."
    )
    nearest_sites: Annotated[int, Field(ge=1)] | Literal["all"] = setting(
        37, "How many sites of each tier a mobile hears one by one. The rest count as a mean."
    )
    link: Literal["shannon", "attenuated", "cqi"] = setting("shannon", "The link model.")
    cqi_table: Annotated[Literal[1, 2, 3, 4], Whole] = setting(
        1, "cqi, and reported CSI: the table of TS 38.214: 64QAM, 256QAM, low rate, or 1024QAM."
    )
    block_error_target: float = setting(0.1, "cqi: what the outer loop aims at.", gt=0, lt=1)
    harq_attempts: int = setting(4, "cqi: transmissions before starting afresh.", ge=1, le=16)
    harq_delay_ms: float = setting(8.0, "cqi: from a failure to its repeat.", ge=0, le=1000)
    csi_delay_ms: float = setting(0.0, "The age of a BTS's CSI.", ge=0, le=10_000)

    def fading_count(self, heard: int) -> int:
        """How many radio links fade, of a mobile that hears so many cells."""
        return heard if self.fading_links == "all" else min(heard, self.fading_links)


class Csi(Section):
    """What cells know of their mobiles' channels (CSI). `radio.csi_delay_ms` is its delay."""

    kind: Literal["ideal", "reported"] = setting(
        "ideal", "Exact, for every block and frame; or the mobiles' quantised, periodic reports."
    )
    period_ms: float = setting(
        5.0, "reported: the time between reports, rounded up to whole frames.", gt=0, le=1000
    )
    subband_blocks: int = setting(
        6, "reported: the blocks that share a rank, a precoder and a CQI.", ge=1, le=limits.BLOCKS
    )
    sample_blocks: int = setting(
        8,
        "reported: the widest spacing of the blocks that are measured, up to 16 a subband.",
        ge=1,
        le=limits.BLOCKS,
    )
    neighbours: int = setting(
        2, "The strongest neighbours for which a mobile's rates are known.", ge=0, le=8
    )
    power_step_db: float = setting(
        6.0, "In those rates, how far a cell that holds back lowers its power.", ge=1, le=30
    )


class Hotspot(Section):
    """A crowd, or with `length_m` a road."""

    share: float = setting(0.5, "Its share of all mobiles.", gt=0, le=1)
    x_m: Metres = setting(0.0, "Its middle, east.")
    y_m: Metres = setting(0.0, "Its middle, north.")
    radius_m: float = setting(50.0, "Its radius, or half the road's width.", ge=0, le=1e6)
    length_m: float = setting(0.0, "The road's length. Mobiles drive both ways.", ge=0, le=1e7)
    heading_deg: float = setting(90.0, "The road's direction, clockwise from north.")
    speed_kmh: float | None = setting(None, "In place of `mobiles.speed_kmh`.", ge=0, le=1000)
    leave_at_s: float = setting(0.0, "Its mobiles stay in place until then.", ge=0)
    load: float = setting(1.0, "A factor on its mobiles' traffic.", ge=0, le=1e6)


class Mobiles(Section):
    """Where the mobiles are and how they move."""

    per_cell: int = setting(10, "Mobiles per macro cell, on average.", ge=1, le=limits.MOBILES)
    count: int | None = setting(
        None, "All mobiles, overruling `per_cell`.", ge=1, le=limits.MOBILES
    )
    file: str | None = setting(
        None, "Positions or tracks, in place of random ones: CSV or SUMO floating car data."
    )
    units: Literal["metres", "degrees"] | None = setting(
        None, "Of the file's x and y, where that is ambiguous."
    )
    origin: NumberPair | Literal["centre"] | None = setting(
        None,
        "The file's point that lies at the layout's (0, 0): [lat, lon], [x, y], or the middle of "
        "its positions. By default the layout's own coordinates where they apply, else the middle.",
    )
    speed_kmh: float = setting(3.0, "The speed, for movement and Doppler.", ge=0, le=1000)
    movement: Literal["straight", "waypoint", "none"] = setting(
        "straight", "Straight lines, random waypoints, or fading alone."
    )
    step_m: float = setting(
        1.0, "Mean gains are renewed when the fastest mobile has gone this far.", gt=0, le=1000
    )
    indoor_share: float = setting(0.0, "The share of mobiles in buildings.", ge=0, le=1)
    high_loss_share: float = setting(0.5, "The share of those behind coated glass.", ge=0, le=1)
    hysteresis_db: float = setting(3.0, "Handover: how much stronger a cell must be.", ge=0, le=100)
    time_to_trigger_ms: float = setting(160.0, "Handover: for how long.", ge=0, le=1e7)
    hotspots: list[Hotspot] = setting([], "Places with more mobiles.")
