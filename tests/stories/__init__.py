"""Whole jobs in a browser. Being a package lets them share one Chromium, and close it before other tests run."""
