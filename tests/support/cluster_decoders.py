"""Decoders and samplers for workers to import."""

import collections
import os
import time
import uuid

import numpy as np
import sinter

from sinter_fdbp.cluster import worker


class Tagging(sinter.Sampler, sinter.CompiledSampler):
    """Takes a millisecond a shot. Tags each batch, its process and its compiled sampler in `custom_counts`."""

    def compiled_sampler_for_task(self, task):
        compiled = Tagging()
        compiled.tag = f"compiled {os.getpid()} {uuid.uuid4().hex}"
        return compiled

    def sample(self, suggested_shots):
        time.sleep(suggested_shots * 1e-3)
        counts = {self.tag: 1, f"batch {uuid.uuid4().hex}": 1, f"shots {os.getpid()}": suggested_shots}
        return sinter.AnonTaskStats(
            shots=suggested_shots, seconds=suggested_shots * 1e-3, custom_counts=collections.Counter(counts)
        )


class Broken(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        raise ZeroDivisionError("the gears jammed")


class Lethal(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        os._exit(1)


class FilesOnly(sinter.Decoder):
    def decode_via_files(self, *, num_shots, obs_predictions_b8_out_path, **_):
        np.zeros(num_shots, np.uint8).tofile(obs_predictions_b8_out_path)


def decoders():
    return {"tagging": Tagging(), "broken": Broken(), "files": FilesOnly(), "lethal": Lethal()}


def compiled_count():
    return len(worker._compiled)
