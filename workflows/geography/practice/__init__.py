"""A made-up map for the demo and for tests. Only the towns' names and rough places are real."""

from functools import lru_cache

from workflows.geography import counties
from workflows.geography.atlas import MemoryAtlas
from workflows.geography.practice.building import CREDIT, build
from workflows.geography.practice.plans import WAKE, plan_for

__all__ = ["CREDIT", "practice_atlas"]


@lru_cache(maxsize=4)
def practice_atlas(*home: counties.County) -> MemoryAtlas:
    """`practice_atlas(*playbook.home)`: in the first county, or with none in Wake. It is the same every time."""
    county = home[0] if home else counties.by_same(WAKE)
    assert county
    return build(plan_for(county))
