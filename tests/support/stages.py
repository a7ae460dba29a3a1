"""What a decoder is built from."""


def steps_of(decoder):
    stage = decoder._compiled.path.stage
    return getattr(stage, "stage", stage)


def weighers_of(decoder):
    return [type(weigher).__name__.removesuffix("Weigher") for weigher in steps_of(decoder).weighers]
