"""The limits on requests. A person who is signed in has no rate limit, so none can stand in the way of a launch."""

from workflows.reading.bounds import MEGABYTE

SIGNED_IN_BYTES = 30 * MEGABYTE
"""Room for the largest map file."""
ANONYMOUS_BYTES = MEGABYTE // 4
TOKEN_REQUESTS_A_MINUTE = 1200
ANONYMOUS_POSTS_A_MINUTE = 600
"""From one address. Sign-in has its own count, and reading the public side has none."""
ANONYMOUS_AT_ONCE = 3
"""For each of sign-in, relay links and the rest. More wait their turn, which leaves the threads to the officer."""
REFUSALS_AUDITED_A_MINUTE = 30
