"""Street maps, drawn once as shapes and letters, then written as SVG for a screen or as PDF operators for paper.

`view` is the ground under a map that can be moved. `picture` is a finished map of a `Scene`.
"""
