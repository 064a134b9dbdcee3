"""What a test says of a pair. A fast test may leave a pair undecided, for the next one, but it may never be wrong."""

UNRELATED, RELATED, UNDECIDED = 0, 1, 2
SURE, POSSIBLE = range(2)  # for many pairs at once, two planes of bits: surely related, and possibly related
