"""Results as HTML.

In: the summaries and maps of one or more solves on one surface.
Out: one offline page with the 3-D viewer in `viewer/`, or the card that a notebook shows.
"""
