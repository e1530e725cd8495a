"""The ways out: one module or package for each kind of channel, their formats, and the stand-ins for drills."""
