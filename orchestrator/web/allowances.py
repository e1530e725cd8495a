"""The limits on requests. A person who is signed in has no rate limit, so none can stand in the way of a launch."""

from workflows.reading.bounds import MEGABYTE

SIGNED_IN_BYTES = 30 * MEGABYTE
"""Room for the largest map file."""
ANONYMOUS_BYTES = MEGABYTE // 4
TOKEN_REQUESTS_A_MINUTE = 1200
ANONYMOUS_POSTS_A_MINUTE = 600
"""From one address. Sign-in has its own count, and the residents' pages have none."""
ANONYMOUS_AT_ONCE = 3
"""For each of sign-in, relay links and the rest. More wait their turn, which leaves the threads to the officer."""
CROWD_SHARE = 0.2
"""Of one core, for each of: answering residents, making their pages, and each kind of place that they ask about."""
CROWD_WAITING = 500
CROWD_MAKING = 50
CROWD_SEARCHING = 40
"""How many may wait for a turn, for a page to be made, and for a search. The next is told at once to try again."""
CROWD_BYTES = 8000
REFUSALS_AUDITED_A_MINUTE = 30
