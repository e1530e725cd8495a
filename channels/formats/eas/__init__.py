"""What broadcasters' equipment makes of an alert, and what monitors report of it. Text only: never audio."""

from channels.formats.eas.advice import Route, advise, preview
from channels.formats.eas.airing import Airing, air
from channels.formats.eas.extended import extended_header

__all__ = ["Airing", "Route", "advise", "air", "extended_header", "preview"]
