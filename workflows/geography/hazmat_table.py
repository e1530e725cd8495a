"""The figures of Table 3 of the 2024 Emergency Response Guidebook: large spills of six gases.

The guidebook is published for free use by the US Department of Transportation, Transport Canada and Mexico's
Secretariat of Infrastructure, Communications and Transportation. These figures came from third parties' copies,
and await proofreading against the book.
"""

from dataclasses import dataclass

CREDIT = (
    "Distances: 2024 Emergency Response Guidebook, Table 3 (US Department of Transportation). "
    "They await proofreading against the book."
)
CONTAINERS = {
    "rail": "Rail tank car",
    "truck": "Highway tank truck or trailer",
    "nurse-tank": "Agricultural nurse tank",
    "ton-cylinders": "Multiple ton cylinders",
    "small-cylinders": "Multiple small cylinders",
    "cylinders": "Multiple small cylinders or single ton cylinder",
}


@dataclass(frozen=True)
class Row:
    isolate_m: int
    isolate_ft: int
    km: tuple[float, ...]
    """Downwind: by day in a low, a moderate and a high wind, and then the same by night. 11 means 11 or more."""
    miles: tuple[float, ...]


@dataclass(frozen=True)
class Gas:
    key: str
    name: str
    ids: tuple[str, ...]
    rows: dict[str, Row]


GASES = (
    Gas(
        "ammonia",
        "Ammonia",
        ("1005",),
        {
            "rail": Row(300, 1000, (1.6, 1.2, 1.0, 4.1, 2.1, 1.3), (1.0, 0.8, 0.6, 2.6, 1.3, 0.8)),
            "truck": Row(150, 500, (0.8, 0.5, 0.4, 1.8, 0.7, 0.6), (0.5, 0.3, 0.3, 1.1, 0.4, 0.4)),
            "nurse-tank": Row(60, 200, (0.5, 0.3, 0.3, 1.4, 0.3, 0.3), (0.3, 0.2, 0.2, 0.9, 0.2, 0.2)),
            "small-cylinders": Row(30, 100, (0.3, 0.2, 0.1, 0.7, 0.3, 0.2), (0.2, 0.1, 0.1, 0.5, 0.2, 0.1)),
        },
    ),
    Gas(
        "chlorine",
        "Chlorine",
        ("1017",),
        {
            "rail": Row(1000, 3000, (9.6, 6.3, 5.1, 11.0, 8.9, 6.5), (6.0, 3.9, 3.2, 7.0, 5.6, 4.1)),
            "truck": Row(600, 2000, (5.6, 3.3, 2.5, 6.4, 4.7, 3.8), (3.5, 2.1, 1.6, 4.0, 2.9, 2.4)),
            "ton-cylinders": Row(300, 1000, (1.9, 1.3, 1.0, 3.5, 2.3, 1.3), (1.2, 0.8, 0.6, 2.2, 1.4, 0.8)),
            "cylinders": Row(150, 500, (1.3, 0.7, 0.5, 2.4, 1.2, 0.6), (0.9, 0.5, 0.3, 1.5, 0.8, 0.4)),
        },
    ),
    Gas(
        "ethylene-oxide",
        "Ethylene oxide",
        ("1040",),
        {
            "rail": Row(200, 600, (1.5, 0.8, 0.7, 3.0, 1.4, 0.8), (1.0, 0.5, 0.4, 1.8, 0.9, 0.5)),
            "truck": Row(100, 300, (0.9, 0.5, 0.4, 2.0, 0.7, 0.4), (0.6, 0.3, 0.3, 1.3, 0.4, 0.3)),
            "cylinders": Row(30, 100, (0.4, 0.2, 0.1, 0.8, 0.3, 0.2), (0.3, 0.1, 0.1, 0.5, 0.2, 0.1)),
        },
    ),
    Gas(
        "hydrogen-chloride",
        "Hydrogen chloride",
        ("1050", "2186"),
        {
            "rail": Row(500, 1500, (3.7, 2.0, 1.7, 9.7, 3.3, 2.2), (2.3, 1.3, 1.1, 6.1, 2.1, 1.4)),
            "truck": Row(200, 600, (1.5, 0.8, 0.6, 3.7, 1.5, 0.8), (0.9, 0.5, 0.4, 2.3, 0.9, 0.5)),
            "ton-cylinders": Row(30, 100, (0.4, 0.2, 0.1, 1.0, 0.3, 0.1), (0.3, 0.1, 0.1, 0.6, 0.2, 0.1)),
            "cylinders": Row(30, 100, (0.3, 0.2, 0.1, 0.9, 0.3, 0.2), (0.2, 0.1, 0.1, 0.6, 0.2, 0.1)),
        },
    ),
    Gas(
        "hydrogen-fluoride",
        "Hydrogen fluoride",
        ("1052",),
        {
            "rail": Row(500, 1500, (3.4, 2.1, 1.8, 6.4, 3.0, 1.9), (2.1, 1.3, 1.1, 4.0, 1.9, 1.2)),
            "truck": Row(200, 700, (2.0, 1.0, 0.9, 3.6, 1.5, 0.9), (1.2, 0.7, 0.6, 2.3, 1.0, 0.6)),
            "cylinders": Row(100, 300, (0.8, 0.4, 0.3, 1.7, 0.5, 0.3), (0.5, 0.2, 0.2, 1.1, 0.3, 0.2)),
        },
    ),
    Gas(
        "sulfur-dioxide",
        "Sulfur dioxide",
        ("1079",),
        {
            "rail": Row(1000, 3000, (11.0, 11.0, 6.9, 11.0, 11.0, 9.6), (7.0, 7.0, 4.3, 7.0, 7.0, 6.0)),
            "truck": Row(1000, 3000, (11.0, 6.0, 5.0, 11.0, 7.9, 6.0), (7.0, 3.8, 3.3, 7.0, 5.1, 3.9)),
            "ton-cylinders": Row(500, 1500, (5.2, 2.2, 1.7, 7.4, 4.0, 2.7), (3.3, 1.4, 1.1, 4.3, 2.5, 1.7)),
            "cylinders": Row(200, 600, (3.1, 1.5, 1.1, 5.6, 2.4, 1.5), (1.9, 0.9, 0.7, 3.5, 1.5, 0.9)),
        },
    ),
)
