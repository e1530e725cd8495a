"""What the officer types: a few facts, and short words that follow them."""

from dataclasses import dataclass, replace

from workflows.geography.area import Zone

PLACES = {
    "wake-county": ("Wake", 35.745, -78.865),
    "us-generic": ("Wake, NC", 35.745, -78.865),
    "minnesota-county": ("Aitkin", 46.545, -93.73),
}
ZONES = ("Zone A", "Zone B", "Zone C")
ACTIONS = {
    "leave": ("EVI", "Evacuate", "Leave now"),
    "shelter": ("SPW", "Shelter", "Go inside now"),
    # Urgent enough for a WEA, yet under a quiet code: it waits for the morning.
    "boil": ("CEM", "Prepare", "Boil your water"),
}
QUIET_CODE = "CEM"


def zones_of(playbook):
    _, north, west = PLACES[playbook]
    squares = [(north, round(west + 0.02 * step, 3)) for step in range(len(ZONES))]
    return [
        Zone(name=name, polygons=[[(y, x), (y, round(x + 0.015, 3)), (round(y - 0.02, 3), round(x + 0.015, 3))]])
        for name, (y, x) in zip(ZONES, squares, strict=True)
    ]


@dataclass(frozen=True)
class Facts:
    playbook: str
    action: str = "leave"
    zones: int = 2
    certainty: str = "Likely"
    wording: int = 0
    """Counts the corrections of the phones' words."""

    def after(self, change):
        return replace(
            self,
            **{
                "new action": {"action": "shelter" if self.action == "leave" else "leave"},
                "wider": {"zones": min(self.zones + 1, len(ZONES))},
                "narrower": {"zones": max(self.zones - 1, 1)},
                "more certain": {"certainty": "Observed"},
                "phone words": {"wording": self.wording + 1},
            }.get(change, {}),
        )

    def form(self, serial):
        """`serial` makes each message's long texts its own, so that a receipt shows which message it is."""
        event, response, action = ACTIONS[self.action]
        phones = f"County alert: Broken pipeline near {self.wording + 1}00 Oak St. {action}."
        return {
            "event": event,
            "hazard": "Broken pipeline",
            "location": "Oak St",
            "action": action,
            "response": response,
            "urgency": "Immediate",
            "severity": "Extreme",
            "certainty": self.certainty,
            "area": {"counties": [PLACES[self.playbook][0]], "zones": list(ZONES[: self.zones])},
            "checklist": "confirmed",
            "text": {
                "en": {
                    "wea_90": phones,
                    "wea_360": phones,
                    "headline": f"Broken pipeline, report {serial}",
                    "description": f"A pipeline has broken near Oak St. This is report {serial}.",
                    "instruction": f"{action}.",
                }
            },
        }
