"""The ``report`` method of clustering estimators and results."""


class Reportable:
    """A clustering that can write its own report."""
