"""Builds a board's firmware and puts it on the board."""
