"""Every tuned number of the fits, with its unit and what it trades."""

# Families

MAX_FOLLOWERS = 8  # Keys that may only follow the distance and the error rate. Each doubles the subsets that are tried.

# Whether the curves cross

MIN_DISTANCES = 3  # Fewer accept smaller studies, but two curves cannot show whether their crossing drifts.
MIN_RATES = 3  # At each of those distances. Fewer accept smaller studies, but two points show no bend.
SIGNIFICANT = 3.0  # Standard errors. Lower finds a crossing with fewer shots, and more often in noise.
PLATEAU_WIDTH = 0.01  # A failure rate this near a guess's counts as one, beyond noise. Wider takes slopes for plateaus.
MOST_GUESSED_OBSERVABLES = 8  # For such a guess. Guesses at more differ by less than that width.

# The fit

FEWEST_FAILURES = 5  # And successes, at a point. Fewer keep more points, whose log-odds are coarser.
SPARE_POINTS = 2  # Beyond the fit's parameters. Fewer accept smaller studies, and test the fit less.
MIN_RATES_IN_WINDOW = 4  # At each distance. Fewer let a narrower window fit well, with a wider interval.
STARTING_POWERS = (0.4, 0.8, 1.2)  # Of 1 / exponent. More starts miss the best fit less often, and take longer.
LEAST_POWER, MOST_POWER = 0.05, 5  # Of a plausible 1 / exponent. A wider range accepts more fits, and more false ones.
GOOD_FIT = 0.05  # The least p-value that keeps a window. Higher narrows it more often, for less bias and more noise.
POOR_FIT = 0.01  # Under this p-value the fit is reported as poor. Higher warns of more drifts, and more sound fits.
RESAMPLES = 400  # For the bootstrap. More steady the ends of an interval, in linear time.

# The error per round

FEWEST_FAILURES_FOR_DECAY = 10  # In all. Fewer accept smaller studies, whose intervals hold the truth less often.
LEAST_DECAY_DEVIATIONS = (
    2.0  # Standard errors by which the rate must exceed 0. Lower accepts more rates that are noise.
)
POOR_DECAY = 3.0  # The chi-squared for each spare point, above which the advice says so. Lower says so more often.
