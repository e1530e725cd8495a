"""What broadcasters' equipment makes of an alert, and what monitors report of it. Text only: never audio."""

from channels.eas.advice import advise, preview
from channels.eas.airing import Airing, air
from channels.eas.extended import extended_header

__all__ = ["Airing", "advise", "air", "extended_header", "preview"]
