"""Every tuned number, with its unit and what it trades. Bounds that follow from float32 stand beside their kernels.

Costs, margins and LLRs are in nats. A *margin* is the log-odds of the best class against the runner-up.
"""

# Batches. These change no result.

CHUNK_ENTRIES = 1 << 22  # Shots times columns held at once. More spares Python calls, and takes memory.
CHUNK_ENTRIES_WITH_PRIORS = 1 << 19  # The same where each shot has its own priors, which take eight times the room.
SHORT_WORK = 3e8  # Edge updates. Less runs with no helper thread, which spares its start but delays Ctrl-C.

# BP

CYCLE = 12  # Iterations between looks for a cycle. A multiple of more periods finds more cycles, but later.
RESTART_JITTER = 0.5  # Nats: the standard deviation of the noise on a restart's priors. More finds more, and dearer.

# Rival classes

PLACES = 4  # Classes held for each shot. Each costs a descent.
SPARE_MOVES = 64  # Moves beyond one for each detector. More improve the rivals, in linear time.
COLUMNS_A_MOVE = 8  # With no stabilizers, one more move for this many columns: light moves are rarer there.
MANY_OBSERVABLES = 4  # Above this nearly every move meets a rival, so a converged shot needs few moves ...
FEWEST_MOVES = 16  # ... but at least these.
COMBINATION_REACH = 20.0  # Nats that two rivals together may cost above the best, to be tried as a fourth class.
MAX_LISTED_MOVES = 10  # With no more moves than this, all solutions are summed. Each doubles the time.

# Bethe's estimate of a class

BETHE_SWEEPS = 6  # Passes over the sites. More settle further, in linear time.
BETHE_REACH = 15.0  # Nats. A rival this much dearer than the cheapest is not weighed.
ANCHOR = 0.88  # Prior odds of a stabilizer. Lower keeps BP nearer to the error, and counts less of its class.
TIGHT_ANCHOR = 0.3  # The same where stabilizers overlap tightly.
SHRINKAGE = 0.9  # The share of the estimate that counts. Lower trades its noise for bias.
TIGHT_SHRINKAGE = 0.5  # The same where stabilizers overlap tightly.
DOMINANCE = 3  # A ratio of probabilities. A Pauli this much likelier than the others makes those two act alike.
TIGHT_SHARE = 1 / 4  # Of the stabilizers. If more overlap tightly, the estimate counts as unreliable.

# Close calls. A shot under a margin gets more work, so a higher one trades time for accuracy.

TRELLIS_MARGIN = 14.0  # Nats, for the exact sum ...
RELIABLE_TRELLIS_MARGIN = 3.0  # ... and where Bethe's estimate is reliable.
FIRST_MARGIN = 10.0  # Nats, for a second start.
LATER_MARGIN = 8.0  # Nats, for further starts ...
RELIABLE_LATER_MARGIN = 3.0  # ... and where Bethe's estimate is reliable.
UNCONFIRMED_MARGIN = 30.0  # Nats, while the best class has too few votes.
CONFIRMING_VOTES = 2  # A start has one vote, or two if its BP converged.
ENOUGH_VOTES = 6  # With many observables these end the restarts at any margin: the call is a true tie.
MARGIN_PER_SCATTER = 2.0  # Nats of margin for each nat by which the starts' totals differ.
MARGIN_DECAY = 0.25  # The margin falls with this power of the number of starts.
MARGIN_IN_ERRORS = 2  # With no stabilizers the margins are at least the cost of this many typical errors ...
UNCONFIRMED_MARGIN_IN_ERRORS = 4  # ... or this many.
SOFTNESS = 2.0  # Nats: the temperature at which starts' totals add up. Higher counts their overlap twice.

# The trellis's plan. Higher numbers reach more models, and take longer to compile them.

TRELLIS_MAX_SITES = 400
TRELLIS_MAX_OBSERVABLES = 4
TRELLIS_ORDERS = 24  # Greedy orders, and directions of a straight sweep, that are tried.
GREED_SCALE = 60  # The score of opening a check, in whole points ...
GREED_NOISE = 30  # ... and the most noise on a site's score. More varies the orders, and makes each worse.

# Confidence. Estimated margins run high, the more so where starts disagree. `tools/benchmark calibration` fits both.

CALIBRATION = 0.92  # Nats of confidence for each nat of margin.
DOUBT_PER_SCATTER = 0.2  # For each nat of scatter, the share by which that margin is too high.
