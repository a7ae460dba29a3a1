"""What a decoder is built from."""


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
