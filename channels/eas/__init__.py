"""What broadcasters' equipment makes of an alert, and what monitors report of it. Text only: never audio."""
