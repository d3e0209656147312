"""The quantised search: k-means under bounds on the sizes, for rows with many columns.

Rows are rounded to 8 bits and centres to 7, so that their products are small whole numbers. Those
are exact in any order, and processors compute them several times as fast as products of floats.

    points            from a row to its point, and to its codes
    means             the clusters' means, from exact sums
    start             recursive cuts between two means
    candidates        the clusters among which a row chooses in a pass
    balance           prices that bring the sizes near their bounds
    relocation        closing one cluster to split another
    flow              from nearly right sizes to right ones
    passes            one pass, and the closing passes
    quantized_stages  the search itself: a sample, and then all rows
"""

from .quantized_stages import quantized_search

__all__ = ["quantized_search"]
