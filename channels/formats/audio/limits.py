"""The MP3's format, from section 3.5 of the ECIG's CAP EAS Implementation Guide, and what an upload may be."""

RATE = 22_050
BYTES_A_SECOND = 64_000 // 8
LONGEST = 120
"""Seconds. Stations cut whatever follows."""

LARGEST_UPLOAD = 25_000_000
LOWEST_RATE, HIGHEST_RATE = 8_000, 96_000
MOST_CHANNELS = 2
FASTEST_READING = 5
"""Words a second, twice an ordinary pace. A shorter recording cannot hold its words."""

MOST_SECONDS_OF_WORK = 30
REFUSED = 3
"""The exit code with which `mastering` gives a reason in place of an MP3."""
