"""Random incidents on a simulated clock, each judged by `tests.judge`. `python -m tests.sequences --help` runs many."""
