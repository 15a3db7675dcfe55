"""Drawings in SVG, all made from the SKiDL circuit or checked against it."""
