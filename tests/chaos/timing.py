"""The run's short deadlines, as a playbook for the site and as tolerances for the judge."""

from dataclasses import dataclass
from datetime import timedelta

import yaml

from tests.live_site import PLAYBOOK


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    timeout: float = 2
    deadline: int = 12
    """IPAWS's, before dispatch is asked. It is longer than a lease, as a real site's is."""
    relay: int = 15
    longest_wait: int = 4
    hesitation: float = 8
    """The longest that people take over a step."""

    @property
    def prompt(self):
        """An attempt that takes longer, from its claim to its record, has stalled."""
        return timedelta(seconds=self.timeout / 2)

    @property
    def tolerances(self):
        return {
            # One attempt's outcome is still being recorded as the next is claimed.
            "slack": 2 * self.prompt,
            "settling": timedelta(seconds=3 * self.timeout + 30),
            # With its jitter, and a sweep.
            "retrying": timedelta(seconds=1.25 * self.longest_wait + 1),
        }

    def write_playbook(self, folder):
        playbook = yaml.safe_load(PLAYBOOK.read_text())
        playbook["events"]["allowed"].append("EVI")
        # So that a run at night is the same as one by day.
        playbook["blackout"] = {"start": "00:00", "end": "00:00"}
        playbook["failover"] = {"relay": f"{self.relay}s", "media": {"wea": f"{self.deadline}s"}}
        for channel in playbook["channels"].values():
            channel["retry"] = {"longest_wait": f"{self.longest_wait}s"}
        path = folder / "playbook.yaml"
        path.write_text(yaml.safe_dump(playbook, sort_keys=False))
        return path
