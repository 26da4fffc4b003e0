"""Which column holds what, by the names that registers and planning tools use."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from cellsim.inputs.tables.numerals import ANGLE, LATENCY, LENGTH, POWER, RATE, TIME, Units


@dataclass(frozen=True)
class Kind:
    """A quantity's usual names, best first and separated by spaces, and its units."""

    names: str
    units: Units | None = None


@dataclass(frozen=True)
class Column:
    """A column's place, and the unit that its name states, if any."""

    index: int
    unit: str = ""
    rivals: tuple[int, ...] = ()
    """Other columns with as good a claim."""


def _parts(axis: str, letters: str) -> dict[str, Kind]:
    """The columns that complete whole degrees."""
    stems = {"lat": ["lat", "latitude"], "lon": ["lon", "long", "longitude"]}[axis]
    endings = {
        "minutes": ("min minutes m", f"cornbmn{axis}"),
        "seconds": ("sec seconds s", f"cornbsc{axis}"),
        "hemisphere": (f"dir direction hem hemisphere ref {letters}", f"corcd{letters}{axis}"),
    }
    return {
        f"{axis}_{part}": Kind(
            " ".join([*(stem + end for stem in stems for end in ends.split()), french])
            + (f" {letters}" if part == "hemisphere" else "")
        )
        for part, (ends, french) in endings.items()
    }


PARTS = _parts("lat", "ns") | _parts("lon", "ew")
POSITION = {
    "lat": Kind(
        "geometrylatitude lat latitude sitelat sitelatitude celllat celllatitude antennalatitude "
        "gpslat gpslatitude ylat latn latituden "
        "latitud latitudine breitengrad breite szerokosc szergeogr "
        "szergeogrstacji latiuke широта 纬度 緯度 위도 enlem latd cornbdglat",
        ANGLE,
    ),
    "lon": Kind(
        "geometrylongitude lon longitude long lng sitelon sitelong sitelongitude celllon "
        "celllongitude antennalongitude gpslon gpslongitude xlon xlong lone longitudee "
        "longitud longitudine "
        "langengrad laengengrad lange dlugosc dlgeogr dlgeogrstacji longuke долгота 经度 経度 경도 "
        "boylam lond longd cornbdglon",
        ANGLE,
    ),
    "x_m": Kind(
        "x easting east xcoord coordx xcoordinate posx xpos positionx pointx utmx utme "
        "utmeasting rechtswert vehiclex",
        LENGTH,
    ),
    "y_m": Kind(
        "y northing north ycoord coordy ycoordinate posy ypos positiony pointy utmy utmn "
        "utmnorthing hochwert vehicley",
        LENGTH,
    ),
    "latlon": Kind(
        "latlon latlong latlng latitudelongitude wkt geometry geom thegeom coordinates coords "
        "coordinate coordonnees coordenadas koordinaten geopoint geopoint2d gps position point "
        "location"
    ),
    "lonlat": Kind("lonlat longlat lnglat longitudelatitude"),
}
SITES = POSITION | {
    "site": Kind(
        "site siteid sitecode siteno sitenumber idsupport supid enodebid enodeb enbid enb gnbid "
        "gnodebid stationid idstacji btsid towerid mastid"
    ),
    "name": Kind("name cellname sectorname sitename stationname nom nombre nazwa label callsign"),
    "azimuth_deg": Kind(
        "azimuth azimut azimute azymut antennaazimuth antazimuth azimutantenne aernbazimut "
        "txantazim az azi azim bearing direction orientation hauptstrahlrichtung азимут 方位角",
        ANGLE,
    ),
    "height_m": Kind(
        "height antennaheight antheight heightagl antennaheightagl agl txantht txheight btsheight "
        "altitudeantenne aernbaltbas hauteurantenne hauteur altura alturaantena altezza hohe hoehe "
        "antennenhohe montagehohe wysokosc высота 挂高 structureheight towerheight mastheight",
        LENGTH,
    ),
    "tilt_deg": Kind("tilt downtilt totaltilt antennatilt antennadowntilt 下倾角", ANGLE),
    "electrical_tilt_deg": Kind(
        "electricaltilt electricaldowntilt etilt electilt eltilt tiltelectrical", ANGLE
    ),
    "mechanical_tilt_deg": Kind(
        "mechanicaltilt mechanicaldowntilt mtilt mechtilt tiltmechanical", ANGLE
    ),
    "power_dbm": Kind(
        "power txpower transmitpower maxpower maxtxpower txpwr pwr ptx puissance potencia potenza "
        "leistung sendeleistung",
        POWER,
    ),
    "operator": Kind(
        "operator operatorname operateur operador operadora operatore betreiber netzbetreiber mno "
        "provider licensee licenseename shortcompany company siecid nazwaoperatora admlbnom plmn "
        "mnc net network"
    ),
    "band": Kind(
        "band frequencyband freqband bande banda pasmo systemetelecom emrlbsysteme frequency freq "
        "frequenz earfcn dlearfcn arfcn nrarfcn carrier",
        dict.fromkeys(["mhz", "ghz"], float),
    ),
    "technology": Kind("technology tech radio rat standard generation generationtelecom system"),
}
TRACKS = POSITION | {
    "mobile": Kind(
        "mobile mobileid ue ueid vehicleid vehicle vehid user userid trackid track nodeid node "
        "deviceid device personid person agentid agent taxiid carid tripid id name"
    ),
    "time_s": Kind("time t timestamp timesteptime simtime datetime seconds zeit temps", TIME),
}


def _ends(words: str, letters: str) -> Kind:
    """The names of one end of a link, as in from_site, site_a_id and A end."""
    names = [f"{word} {word}site site{word} {word}node" for word in words.split()]
    names += [f"site{each} node{each} {each}end end{each} {each}site" for each in letters]
    plain = " ".join(names).split()
    return Kind(" ".join([*(f"{name}id" for name in plain), *plain, *letters.strip("12")]))


_CAPACITY = (
    "capacity linkcapacity bandwidth linkspeedraw linkspeed speed rate throughput bitrate bw"
)
LINKS = {
    "source": _ends("source from src near nearend parent upstream", "a1"),
    "target": _ends("target to dst dest destination far farend child downstream", "bz2"),
    "capacity_mbps": Kind(f"capacityab forwardcapacity capacityforward {_CAPACITY}", RATE),
    "reverse_capacity_mbps": Kind(
        "reversecapacity capacityreverse capacityba returncapacity capacityback", RATE
    ),
    "latency_ms": Kind("latency onewaylatency linklatency delay onewaydelay linkdelay", LATENCY),
}

_DECORATIONS = {"dd", "dms", "dec", "decimal", "wgs", "wgs84", "84", "etrs89", "nad83", "in"}


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """A name's words, without case, accents and punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200].replace("dBm", " dbm"))
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare)))


def folded(name: str) -> str:
    """A name as it is compared."""
    return "".join(words(name))


def recognise(names: list[str], kinds: Mapping[str, Kind]) -> dict[str, Column]:
    """The best column for each quantity that has one."""
    found = {}
    for key, kind in kinds.items():
        ranks = _ranks(kind.names)
        claims = []
        for index, name in enumerate(names):
            stem, unit = stem_and_unit(name, kind)
            if stem in ranks or folded(name) in ranks:
                claims.append((ranks.get(stem, 0), "dms" in words(name), index, unit))
        if claims:
            *best, index, unit = min(claims)
            rivals = [claim[2] for claim in claims if list(claim[:2]) == best and claim[2] != index]
            found[key] = Column(index, unit, tuple(rivals))
    return found


def stem_and_unit(name: str, kind: Kind) -> tuple[str, str]:
    """As in ("antennaheight", "ft") for "Antenna height (ft)"."""
    rest, unit = list(words(name)), ""
    while len(rest) > 1 and (rest[-1] in _DECORATIONS or rest[-1] in (kind.units or ())):
        last = rest.pop()
        unit = unit if last in _DECORATIONS else last
    return "".join(rest), unit


def index_of(name: str, names: list[str]) -> int | None:
    """The column that a user means: by its exact name, or else in any spelling."""
    if name in names:
        return names.index(name)
    wanted = folded(name)
    return next((i for i, each in enumerate(names) if wanted and folded(each) == wanted), None)


@lru_cache(maxsize=64)
def _ranks(names: str) -> dict[str, int]:
    return {folded(name): rank for rank, name in enumerate(names.split())}
