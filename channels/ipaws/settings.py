"""A site's IPAWS account."""

import re
from pathlib import Path

from pydantic import SecretStr, field_validator

from channels.base import ChannelSettings
from channels.transports.http import SecureUrl
from workflows.vocabulary import Mode


class IpawsSettings(ChannelSettings):
    url: SecureUrl
    """The SOAP address that came with the agreement."""
    feed_url: SecureUrl | None = None
    """The feeds' common beginning, up to `/rest`. Without it a lost reply can stay unknown."""
    cog_id: str
    sender: str
    keystore: Path
    """JKS, as FEMA sends it, or PKCS#12."""
    keystore_password: SecretStr
    key_password: SecretStr | None = None
    """Left out, it is the keystore's."""
    client_certificate: Path | None = None
    """PEM, where the connection itself needs a certificate. It may hold its key too."""
    client_key: Path | None = None
    client_key_password: SecretStr | None = None
    block_public: bool | None = None
    """Left out, a WEA also reaches the public feed. True keeps whatever is not ticked for the feed off it.

    False is for an IPAWS that refuses BLOCKCHANNEL PUBLIC. Every alert then reaches the public feed.
    """

    @field_validator("cog_id", mode="before")
    @classmethod
    def _six_digits(cls, value: object) -> str:
        if not is_cog_id(str(value).strip()):
            raise ValueError("Give the six-digit COG id. It is in the name of the keystore file.")
        return str(value).strip()

    @field_validator("sender")
    @classmethod
    def _plain_sender(cls, value: str) -> str:
        if not re.fullmatch(r"[!-~]+", value) or set(value) & set(',"<>&{}|\\^~'):
            raise ValueError("Give an address such as alerts@example.org, with no space, comma, quote or bracket.")
        return value

    def unfit_for(self, mode: Mode) -> str:
        """Why this COG must not be used. Lab alerts are `Actual`, so only the account keeps them from the public."""
        if self.cog_id.startswith("2") and mode is not Mode.LIVE:
            return f"COG {self.cog_id} is a production account, and this is {mode} mode. Give the lab's COG (3xxxxx)."
        if self.cog_id.startswith("3") and mode is not Mode.LAB:
            return f"COG {self.cog_id} is a lab account, which reaches nobody, and this is {mode} mode. Check `cog_id`."
        return ""


def is_cog_id(text: str) -> bool:
    return re.fullmatch(r"[1-9][0-9]{5}", text) is not None
