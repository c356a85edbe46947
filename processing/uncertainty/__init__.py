"""The sources of error, as a calibration and a bench state them. `processing.budget` carries them to S."""

from .sources import SOURCES, TERMS, PathErrors, Repeatability, Scatter

__all__ = ["SOURCES", "TERMS", "PathErrors", "Repeatability", "Scatter"]
