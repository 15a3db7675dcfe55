"""Reaches a station's log for `tocsin log` and `tocsin report`."""
