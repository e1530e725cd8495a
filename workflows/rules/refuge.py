"""Whether the place that people are sent to is inside the area that they must leave."""

from collections.abc import Iterator, Sequence

from shapely import intersects_xy

from workflows.geography.area import Area
from workflows.geography.atlas import Atlas
from workflows.geography.counties import County
from workflows.geography.search import find
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.prose import listed

MOST_PARTS = 3


def sends_people_away(message: Message) -> bool:
    """Water is handed out, and warming centers open, inside the area."""
    return message.event == "EVI" or bool({"Evacuate", "Prepare"} & set(message.responses))


def check_refuge(go_to: str, area: Area, atlas: Atlas, home: Sequence[County]) -> Iterator[Problem]:
    """`go_to` may be a name with its address, such as `Apex High School, 1501 Duncan Ave`."""
    for part in dict.fromkeys([go_to, *go_to.replace(" at ", ",").split(",")[:MOST_PARTS]]):
        if not (matches := [one for one in find(part, atlas, home) if one.exact and one.kind.is_spot]):
            continue
        ground = area.geometry()
        if inside := [one.name or one.label for one in matches if intersects_xy(ground, one.lon, one.lat)]:
            if len(inside) == len(matches):
                said = f"People are sent to {inside[0]}, which is inside the area to leave. Choose a place outside it."
            else:
                said = f"“{part.strip()}” could mean {listed(inside)}, inside the area to leave. Give its whole name."
            yield warning("go-to-inside", "go_to", said)
        return
