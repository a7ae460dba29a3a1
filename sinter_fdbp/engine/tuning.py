"""Every tuned number, with its unit and what it trades. Bounds that follow from float32 stand beside their kernels.

Costs, margins and LLRs are in nats. A *margin* is the log-odds of the best class against the runner-up.
"""

import dataclasses

# Batches. These change no result.

CHUNK_ENTRIES = 1 << 22  # Shots times columns held at once. More spares Python calls, and takes memory.
CHUNK_ENTRIES_WITH_PRIORS = 1 << 19  # The same where each shot has its own priors, which take eight times the room.
FEWEST_ENTRIES_A_SHOT = 1024  # What a smaller shot counts as, for its arrays that are not by column.
SHORT_WORK = 3e8  # Edge updates. Less runs with no helper thread, which spares its start but delays Ctrl-C.

# BP

CYCLE = 12  # Iterations between looks for a cycle of min-sum. A multiple of more periods finds more, but later.
SETTLING_CYCLE = 6  # The same for sum-product.
FIRST_LOOK = 9  # Iterations before a look. More spare the shots that converge, and delay the others.
# Sum-product has settled when no belief moves in a cycle by more than this share of the median prior's LLR, or by more
# than this many nats. Higher is faster, and changes more predictions.
SETTLED_SHARE, SETTLED_BELIEF = 0.02, 0.05
BEND = 0.56  # Nats: in 16 bits, ln(1 + exp(-x)) is taken as max(0, BEND - x / 4). Higher or lower fails more.
FULL_PRIOR, LEAST_SHARE = 0.033, 0.6  # Under this mean prior 16-bit BP takes a share of max_iter: the ratio's root.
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
MPS_MARGIN, RELIABLE_MPS_MARGIN = 18.0, 12.0  # Nats, likewise for the matrix-product state ...
BIASED_MPS_MARGIN = 36.0  # ... and where the estimate is unreliable and one Pauli dominates.
MARGIN_WITHOUT_BETHE = 20.0  # Nats, for either, where no estimate screens the shots of a model that is no circuit.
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

TRELLIS_MAX_SITES = 1500
ORDERED_SITES = 400  # A larger model keeps its own order of sites, and a larger circuit gets no trellis.
TRELLIS_MAX_OBSERVABLES = 4
TRELLIS_ORDERS = 24  # Greedy orders, and directions of a straight sweep, that are tried.
GREED_SCALE = 60  # The score of opening a check, in whole points ...
GREED_NOISE = 30  # ... and the most noise on a site's score. More varies the orders, and makes each worse.

# The trellis after OSD-0, where BP is unreliable

RECOUNT_STATES = 560  # For each site of a shot, on average. More recount more shots, at more than OSD's cost.
RECOUNT_BITS = 14  # A wider trellis could take too few of the shots to matter.
HEAVINESS_OF_OSD = 0.3  # Standard deviations by which its errors cost more than true ones. Higher recounts fewer.
TRUSTED_ITERATIONS = 2  # A shot that converges this soon is not summed. More spare time, and let more errors through.

# The plan of a matrix-product state. Higher limits reach more models, and take longer to compile the others.

MPS_OVER_STATES = 9000  # For each site. It replaces a dearer trellis, which is exact but slower.
MPS_MAX_CHECKS = 10_000
MPS_MAX_LOGICALS = 2  # Each doubles the time.
WIDEST_WAVE = 6  # Checks in a wave through the model, over the root of their number. A plane has at most about 4.
WIDEST_WINDOW, SPARE_WINDOW = 8, 2  # Stabilizers in all, and beyond those of one site. Each doubles the time.
LANDMARKS = 24  # Sites whose distances lay a patch out. More give a truer layout.
CORNERS = 4  # Sites from which, and from between which, layers are tried. More find better plans.
PRICE_OF_IMBALANCE = 4  # The added share of work that a wholly uneven front counts as. Higher prefers accuracy.
SECOND_PRICE = 2.0  # The most that the second sweep may cost, over the first. Higher finds one that crosses it better.

# The bond of a matrix-product state. Time grows with its cube.

FIRST_BOND, BOND_GROWTH = 5, 1.55  # Smaller steps waste less on the last, and agree more often by chance.
CLEAR_LEAD = 5.0  # Nats. A class further behind is not weighed again. Higher makes more confidences exact.
FULL_CARE_BOND = 20  # Above this, the lead and the loss allowed for fall. Higher weighs more at the dearest bonds.
STEEPEST_FALL = 0.35  # Of the error, from one bond to the next. Lower trusts a large move sooner.
SETTLED = 0.22  # Nats. A total whose likely error is greater is weighed again. Lower is more exact, and slower.
# A sweep's *exposure* is the root of its discarded weight, times the priors' leverage.
NOISE_PER_EXPOSURE = 2.0  # Nats by which a total may be too low. Higher trusts small bonds less.
LEVERAGE_RANGE = 2.8, 9.0  # Nats. Higher ends take more care with mild noise, and with strong bias.
LEAST_EXPOSURE, MOST_EXPOSURE = 0.15, 1.0  # A total under the first stands, and none over the second does.
LOSS_PER_EXPOSURE, MOST_LOSS = 1.0, 12.0  # Nats by which a total may be too high. Higher weighs more classes again.

# Confidence. Estimated margins run high, the more so where starts disagree. `tools/benchmark calibration` fits both.

CALIBRATION = 0.92  # Nats of confidence for each nat of margin.
DOUBT_PER_SCATTER = 0.2  # For each nat of scatter, the share by which that margin is too high.

# Which models take the subgraph: those whose columns have a lower mean prior than this. Near it, most columns wake.

SPARSE_PRIOR_OF_CIRCUITS = 0.03  # Here the search also fails far less often than BP on the whole model ...
CIRCUIT_COLUMNS_A_CHECK = 4  # ... which holds for a model with no stabilizers and this many columns a detector.
SPARSE_PRIOR_FOR_CLASSES = 0.011  # For other models, where classes are weighed ...
SPARSE_PRIOR = 0.005  # ... and where not. Higher loses the degeneracy that sum-product sees, to gain little time.

# The subgraph's ensemble

ENSEMBLE_SCALING = 0.9  # Of min-sum's messages, unless the options give one. Lower converges later, and wavers less.
FIRST_JITTER = 0.8  # Nats: the standard deviation of a lane's noise on the priors. More finds more, and dearer ...
LOW_JITTER, HIGH_JITTER = 0.6, 1.3  # ... so later rounds alternate: large shots want little, and small ones much.
REPEAT_PENALTY = 10  # Nats on a lane whose score OSD has followed already. More varies the solves, and worsens each.
MESSAGE_CAP = 5.5  # Nats above two typical quiet costs. It stands for the sleeping columns: higher trusts them less.
MAX_ITERATIONS = 64  # In a round. Sums over more would saturate.
FEWEST_FIRST_ITERATIONS, FEWEST_LATER_ITERATIONS = 2, 3  # Before lanes are scored, which costs a third of an iteration.
RETIRE_AFTER = 3  # Iterations of the first round, before settled parts rest. Sooner finds fewer of them settled.
ENOUGH_LANES = 12  # A later round's BP ends when these have converged. More take longer.

# Waking. These change only the order of the awake columns.

WALK_COST = 40  # Columns that a scan covers in the time of one entry of a pulled row. Higher scans more often.
CHEAP_PRICE = 7.0  # Nats. Cheaper columns are listed, to spare the scan under any threshold up to this.

# The subgraph's first round

FIRST_THRESHOLD = 4.0  # Nats: the price under which columns wake. Higher sees longer chains, and slows every shot.
DISSENT = 0.8  # Nats of surprise for each lane that fails a cluster. Higher doubts more.
SCREENING_DOUBT = 8.0  # Nats of surprise above which a shot goes on to the whole model. Lower is safer, and slower.

# The subgraph's later rounds


@dataclasses.dataclass(frozen=True)
class Search:
    """Raising one trades time for accuracy, but for `credit`, `doubt`, `risk` and `margin_a_round`."""

    first_iterations: int
    enough_lanes: int  # The first round's BP ends when these have converged.
    share_of_iterations: float  # Of `max_iter`, for a later round.
    credit: float  # The share of a fired check's quiet cost that is no surprise. Higher spares larger clusters.
    doubt: float  # Nats of surprise above which a cluster is searched.
    threshold: float  # Nats: the price under which columns wake.
    widening: float  # Nats by which the second round raises that price, and the third again.
    optimism: float  # The weight of the most hopeful lane's message in a check's pull, against the mean.
    columns_a_check: int  # The most columns that wake, for each fired check.
    solves: int  # The most lanes that OSD follows: one in the first round of a search, and one more in each further.
    moves_a_check: float  # For each check of the subgraph.
    fewest_rounds: int  # With many observables, where lanes that agree say less about the rivals.
    risk: float  # Log-odds that more rounds would change the class. A spot above this gets another round.
    margin: float  # Nats. A nearer rival gets another round ...
    margin_a_round: float  # ... and each round lowers that by this much.


DEEP_SEARCH = Search(
    first_iterations=8,
    enough_lanes=14,
    share_of_iterations=0.7,
    credit=0.6,
    doubt=11,
    threshold=5,
    widening=1,
    optimism=0.85,
    columns_a_check=16,
    solves=4,
    moves_a_check=3,
    fewest_rounds=2,
    risk=-7.5,
    margin=6,
    margin_a_round=0.6,
)
QUICK_SEARCH = Search(
    first_iterations=5,
    enough_lanes=12,
    share_of_iterations=0.85,
    credit=1,
    doubt=9,
    threshold=4.5,
    widening=0.5,
    optimism=0.7,
    columns_a_check=12,
    solves=2,
    moves_a_check=2,
    fewest_rounds=1,
    risk=-6.8,
    margin=3,
    margin_a_round=1,
)
LEAST_GAIN = 1.0  # Nats. A round that gains less counts as barren. Lower searches longer.
QUICK_ROUNDS = 6  # The most rounds where `max_starts` does not apply.
FIRST_RADIUS, RADIUS_A_ROUND, MAX_RADIUS = 2, 3, 10  # Steps around hot checks. More meet longer logicals, slowly.
NEIGHBOURS = 16  # The checks that one step reaches. More widen the zone, and take longer to spread.
WIDEST_LINK = 32  # Checks. A wider column makes no neighbours, which keeps compiling linear.
FIRED_PULL = 1.3  # The least pull of a fired check, in quiet costs. More wakes more.
LEAST_PULL = 1.0  # Nats. Weaker pulls are skipped, which saves their time and wakes a little less.
LEAD_REACH = 20.0  # Nats that a move into another class may cost, to be followed by a descent of its own.
SET_FOR_EACH_CLEARED, SPARE_COLUMNS = 1.3, 3  # A move that sets more columns is not priced. More price more.
CLASSES_A_SOLVE = 3  # Descents from one solution. After the second, only leads that lower the cost are followed.
BOOST = 1.5  # Nats of pull at a residual, doubled with each miss. More wakes more, and misses less often.
MISSES = 6  # Rounds in a row with no solution, before all columns wake. Fewer pay that price more often.
WIDEST_GAP = 30.0  # Nats. A shot with no nearer rival counts as having one here, which keeps it in the ranking.
DOUBT_PER_SURPRISE = 0.06  # For each nat of surprise, the share by which a gap is too high as a confidence.

# The risk that more rounds would change the class, as log-odds: a logistic fit to long searches on surface, colour and
# bicycle circuits. A term that is too high wastes rounds on some shots, and one that is too low gives others too few.

BASE_RISK = -10.25
RISK_CREDIT = 0.6  # As `Search.credit`, for the surprise of a part.
RISK_A_LOG_SURPRISE = 2.18  # For each e-fold of a part's surprise.
RISK_A_NAT_OF_GAP, FARTHEST_RIVAL = 0.19, 25.0  # For each nat by which a rival is nearer than this many.
RISK_A_LOG_ROUND = 0.87  # Taken off for each e-fold of the rounds done ...
RISK_A_BARREN_ROUND = 0.22  # ... for each round since the last gain ...
RISK_A_LOG_LANE = 1.43  # ... and for each e-fold of the lanes, plus one, that fail no check ...
RISK_RADIUS = 3  # ... within this many steps of the part.
