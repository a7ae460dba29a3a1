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

# Shots that do not belong to a model. Stricter limits warn of more wrong files, and of more models that are only rough.

FAR_RATIO = 2.0  # Between the observed and the predicted number of detection events.
RANDOM_RATE = 0.35  # A detector that fires more often than this, and far more often than predicted, counts as random.
LEAST_PAIRS, LEAST_OWN_PAIRS = 0.3, 0.2  # Of the predicted events in pairs, beyond chance: in all, and of one detector.
SURE_EVENTS = 30  # A detector that should have had so many, and has had none, is silent.
SURE_DEVIATIONS = 4.0  # Standard deviations by which a limit must be passed.
WIDEST_PAIRED_ERROR = 20  # Detectors. Wider errors are left out of the pairs, whose number grows with the square.
STRONGEST_PAIR = 5.0  # A greater strength counts as this, so that nothing overflows. It is a probability of 0.497.

# Heralds of leakage. Lower limits recognise more such models unasked, and come nearer to ordinary ones.

HERALDS_PER_CHECK = 2  # The mean must be above this. A few erased qubits in an ordinary model stay under it.
SHARE_ABOVE_ONE = 0.25  # Of the heralds. The probabilities of so many must add up to more than 1.
MIRRORED_SHARE = 0.5  # Of a herald's errors. So many must also occur with no herald ...
STRONG_ERROR = 0.05  # ... unless some are likelier than this, and yet not one half.
WEAK_ERROR_PENALTY = 1e-3  # In the choice of heralds, against 1 for each strong error. It only breaks ties.
