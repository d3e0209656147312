"""What a caller asks for, read and checked once, for both twins.

settings      the `Statement`: all of a problem but its scores
problem       the reference's `Problem`, which adds them
constraints/  the rules and the preferences: read, proved impossible, or found broken
conflicts     what goes beyond the paper, and which of that cannot be combined
terms         the preferences in whole steps, as the search takes them
quantized     what the quantised search takes
fitted        a fitted model's clusters, for pricing new rows

The other modules each check one kind of argument, or the memory that a problem needs.
"""
