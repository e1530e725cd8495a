"""What broadcasters' equipment makes of an alert, and what monitors report of it. Text only: never audio."""

from channels.formats.eas.advice import advise, preview
from channels.formats.eas.airing import Airing, air
from channels.formats.eas.extended import extended_header

__all__ = ["Airing", "advise", "air", "extended_header", "preview"]
