"""Plots of materials, from the GPU's values. See docs/plots.md.

`compute.plot` makes plain data, `charts.layout_of` lays it out, and the two front ends draw that:
`files.save_plot` and the viewer's panel.
"""
