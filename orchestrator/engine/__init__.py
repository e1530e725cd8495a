"""The engine. The database is the truth, and a runner is only told when to look at it.

`core` holds the parts, and `change` is one transaction on one incident. A message goes through `drafts`, `approval`
and `launch`; its deliveries through `claims`, `attempts` and `ladders`; `timers` and `actions` move them in between.
"""
