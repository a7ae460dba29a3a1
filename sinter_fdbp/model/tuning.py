"""Every tuned number of reading a model, with its unit and what it trades. The largest sizes are in limits.py."""

# The search for qubits. Higher limits find more, and are slower on dense models. A missed one costs accuracy only.

MAX_PAIRS_PER_MECHANISM = 256  # That are tried as two members of a triple. This keeps the search near-linear.
MAX_MECHANISM_WEIGHT = 256  # Detectors. A heavier mechanism is in no triple.

# Its blocks. These change no result.

MECHANISMS_A_BLOCK = 1 << 14  # Whose pairs are tried at once. More spare Python calls, and take memory.
TRIPLES_A_BLOCK = 512  # That are chosen from at once. More spare NumPy calls, but earlier blocks rule out fewer.

# The search for stabilizers that no check spells. Higher limits reach more models, and take longer to compile them.

NEARBY_COLUMNS = 48  # Around each check. Enough to hold each face around a check of a plane lattice.
MAX_STABILIZER_WEIGHT = 12  # Columns.

# Telling a chosen rate from a computed one. More digits recognise more chosen rates, and more computed ones by chance.

TYPED_DIGITS = 8  # A computed number comes within rounding of one so short a few times in a million.
SHORT_DIGITS = 12  # Two conversions both end this early once in a million.
MOST_PARTS = 256  # Independent parts that are decoded apart; further ones share. More take longer to build.
