"""Wide rows under the sum of squares: a fit that reads them where they lie, and never copies them.

choice       whether a fit runs the quantised search
sources      rows in memory or in a mapped file
workers      rows on Dask's workers
steps        the fit
describing   from its labels to a model, in one more reading of the rows
"""

from .choice import SlowMeasureWarning
from .steps import fit

__all__ = ["SlowMeasureWarning", "fit"]
