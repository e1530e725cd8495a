"""What a stand-in remembers, bounded so that a long-running drill site does not grow."""

from collections import OrderedDict
from typing import TypeVar

from channels.stand_ins.stage import Stage

K = TypeVar("K")
V = TypeVar("V")


class Recent(OrderedDict[K, V]):
    """Forgets its oldest entries past the stage's limit."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self._limit = stage.keep_at_most

    def __setitem__(self, key: K, value: V) -> None:
        super().__setitem__(key, value)
        if self._limit is not None and len(self) > self._limit:
            self.popitem(last=False)
