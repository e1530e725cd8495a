"""What the practice map has, and where. Points are latitude first."""

from dataclasses import dataclass

from workflows.geography import counties
from workflows.geography.atlas import LineKind

WAKE = "037183"
AITKIN = "027001"

Point = tuple[float, float]


@dataclass(frozen=True)
class Town:
    name: str
    center: Point
    turn: float
    """Degrees by which its grid is turned, counterclockwise."""
    rings: int = 3
    """How many half miles it reaches from its center."""
    zip_code: str = ""
    north_south: str = ""
    east_west: str = ""
    avenues: tuple[str, ...] = ()
    """North-south streets, outward from the center, east and west in turn."""
    streets: tuple[str, ...] = ()
    """East-west streets, likewise, north and south in turn."""
    has_facilities: bool = True


@dataclass(frozen=True)
class Route:
    kind: LineKind
    name: str
    through: tuple[Point, ...]


@dataclass(frozen=True)
class Plan:
    county: counties.County
    towns: tuple[Town, ...]
    routes: tuple[Route, ...]
    lakes: dict[str, Point]


def plan_for(county: counties.County) -> Plan:
    if county.same == WAKE:
        return _wake(county)
    middle = counties.shape(county).representative_point()
    lat, lon = (46.533, -93.710) if county.same == AITKIN else (middle.y, middle.x)

    def route(kind: LineKind, name: str, *steps: Point) -> Route:
        return Route(kind, name, tuple((lat + north, lon + east) for north, east in steps))

    seat = Town(county.name, (lat, lon), 6, 3, "", "Salem St", "Main St", ("Elm St",), ("Oak St",))
    routes = (
        route(LineKind.HIGHWAY, "US 1", (-0.12, -0.2), (-0.03, -0.04), (-0.015, 0.03), (0.05, 0.09), (0.15, 0.2)),
        route(LineKind.MAIN_ROAD, f"{county.state} 55", (0.15, -0.06), (0.02, -0.02), (-0.04, -0.02), (-0.15, 0.04)),
        route(LineKind.RAIL, "Practice Railroad", (0.04, -0.2), (0.002, -0.03), (0.004, 0.03), (-0.05, 0.2)),
        route(LineKind.STREAM, "Mill Creek", (0.1, 0.0), (0.02, 0.012), (-0.02, 0.016), (-0.05, 0.05), (-0.1, 0.12)),
    )
    return Plan(county, (seat,), routes, {"Heron Lake": (lat - 0.05, lon + 0.05)})


def _wake(county: counties.County) -> Plan:
    avenues = ("Elm St", "Maple St", "Cedar St", "Walnut St", "Birch St", "Poplar St")
    streets = ("Oak St", "Pine St", "Church St", "Depot St", "School St", "Market St")
    towns = (
        # A block south of where the real 200 N Salem St is, so that the made-up one falls there too.
        Town("Apex", (35.73133, -78.85085), -18, 3, "27502", "Salem St", "Chatham St"),
        Town("Garner", (35.7025, -78.615), 4, 3, "27529", "Benson Rd", "Main St", avenues, streets),
        Town("Cary", (35.785, -78.781), 0, 3, "27511", "Academy St", "Kildaire Rd"),
        Town("Raleigh", (35.780, -78.640), -3, 3, "27601", "Capitol St", "Hargett St"),
        Town("Wake Forest", (35.978, -78.511), -14, 3, "27587", "White St", "Roosevelt Ave"),
        Town("Apex", (35.6935, -78.855), -10, 2, "27539", has_facilities=False),
        Town("New Hill", (35.675, -78.935), 20, 1, "27562", has_facilities=False),
    )
    routes = (
        _route(
            LineKind.HIGHWAY,
            "US 1",
            "35.62,-79.0 35.655,-78.925 35.705,-78.885 35.714,-78.83 35.75,-78.765 35.80,-78.70 35.83,-78.62 "
            "35.88,-78.57 35.97,-78.548 36.06,-78.53",
        ),
        _route(
            LineKind.HIGHWAY,
            "I-40",
            "35.89,-78.86 35.83,-78.76 35.76,-78.72 35.745,-78.66 35.748,-78.59 35.70,-78.57 35.57,-78.58",
        ),
        _route(
            LineKind.MAIN_ROAD,
            "NC 55",
            "35.88,-78.88 35.79,-78.85 35.745,-78.832 35.71,-78.838 35.68,-78.825 35.62,-78.82 35.52,-78.76",
        ),
        _route(
            LineKind.RAIL,
            "Practice Railroad",
            "35.63,-79.0 35.69,-78.91 35.722,-78.8535 35.745,-78.8445 35.7845,-78.805 35.7845,-78.76 35.79,-78.69 "
            "35.772,-78.645 35.73,-78.645 35.7012,-78.632 35.7032,-78.595 35.66,-78.50",
        ),
        _route(
            LineKind.STREAM,
            "Mill Creek",
            "35.77,-78.885 35.742,-78.862 35.741,-78.83 35.725,-78.78 35.70,-78.72 35.69,-78.68 35.692,-78.63 "
            "35.694,-78.60 35.66,-78.55",
        ),
        _route(
            LineKind.STREAM,
            "Otter Creek",
            "35.85,-78.82 35.84,-78.72 35.80,-78.64 35.775,-78.615 35.76,-78.54 35.72,-78.48",
        ),
        _route(LineKind.STREAM, "Crane Creek", "36.02,-78.48 35.97,-78.497 35.94,-78.53 35.93,-78.60 35.97,-78.68"),
    )
    lakes = {"Heron Lake": (35.697, -78.71), "Lake Alder": (35.938, -78.60), "Kingfisher Lake": (35.738, -78.812)}
    return Plan(county, towns, routes, lakes)


def _route(kind: LineKind, name: str, points: str) -> Route:
    pairs = (point.split(",") for point in points.split())
    return Route(kind, name, tuple((float(lat), float(lon)) for lat, lon in pairs))
