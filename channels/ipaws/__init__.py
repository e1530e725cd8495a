"""FEMA's IPAWS-OPEN: WEA, EAS, weather radio and the public feed, and private alerts to other authorities."""

from channels.ipaws.channel import Ipaws
from channels.ipaws.client import IpawsClient
from channels.ipaws.sending import REPEAT_WINDOW, send_to_cogs
from channels.ipaws.settings import IpawsSettings

__all__ = ["REPEAT_WINDOW", "Ipaws", "IpawsClient", "IpawsSettings", "send_to_cogs"]
