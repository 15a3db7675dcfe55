"""The reference hardware as code: circuits, checks and the builder's documents."""


class DesignError(Exception):
    """The design cannot be built, drawn or simulated as it stands."""
