"""What a decoder is built from."""

from sinter_fdbp.engine.error_priors import ErrorPriorReader, ErrorPriors
from sinter_fdbp.engine.priors import ChangedPriors, Priors


def priors_under(reading, error_priors):
    """The columns' priors for these rows of the errors' probabilities."""
    changes = ErrorPriorReader(reading.errors).changes(ErrorPriors.unchanged()._replace(leading=error_priors))
    own = Priors(reading.model.priors[None], reading.model.num_qubits)
    return ChangedPriors(own, changes, len(error_priors)).values


def planned_stage_of(decoder):
    stage = decoder._compiled.path.stage
    stage = getattr(stage, "plain", stage)  # Past the heralds ...
    stage = getattr(stage, "largest", stage)  # ... the independent parts ...
    return getattr(stage, "stage", stage)  # ... and the lighter checks.


def plan_of(decoder):
    return decoder._compiled.path.plan


def steps_of(decoder):
    """Those for the model's own priors."""
    return planned_stage_of(decoder).own


def search_of(decoder):
    return steps_of(decoder).parts.search


def weighers_of(decoder):
    return [type(weigher).__name__.removesuffix("Weigher") for weigher in steps_of(decoder).weighing.weighers]
