"""The inboxes and fax machines of the offices that relays write to. Nobody here confirms: a drill's people do."""

from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.fax import SinchServer
from channels.stand_ins.smtp import SENDER, MailServer

NEWSROOMS = ["radio-desk@example.org", "television-desk@example.org"]


class InboxStandIn(StandIn):
    def start(self) -> dict[str, Any]:
        self.mail = MailServer(self)
        local = f"{self.stage.area_code}-555"
        return {
            "smtp": self.mail.settings,
            "email": [f"{self.name}@example.org"],
            "phone": f"{local}-0100",
            "duty_officer": {"phone": f"{local}-0110", "fax": f"{local}-0111", "email": SENDER},
        }


class OfficeStandIn(InboxStandIn):
    """An inbox and a fax machine. A fault breaks both."""

    def start(self) -> dict[str, Any]:
        self.fax = SinchServer(self)
        return super().start() | {"fax": self.fax.settings | {"number": f"+1{self.stage.area_code}5550101"}}


class PressStandIn(InboxStandIn):
    def start(self) -> dict[str, Any]:
        return super().start() | {"media_list": NEWSROOMS, "media_contact": "Public information, news@example.org"}


class NewsroomsStandIn(StandIn):
    def start(self) -> dict[str, Any]:
        self.mail = MailServer(self)
        office = [f"{self.name}@example.org"]
        return {"smtp": self.mail.settings, "email": office if self.options.get("about") == "eas" else NEWSROOMS}
