"""Reads the names that `SinterDecoder.name` and `BpStatsSampler.name` print, such as `fdbp-best+effort=4.0`."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sinter

from ..inputs.scalars import one_of
from ..options import PRESETS
from .decoder import SinterDecoder, sinter_decoders
from .sampler import BpStatsSampler

_WORDS = {"True": True, "False": False, "None": None}


def _value(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return _WORDS.get(text, text)


def _from_name(name: str) -> SinterDecoder | BpStatsSampler:
    preset, *settings = re.split(r"(?<!\de)\+", name.removesuffix("-stats"))  # The + of 1e+20 parts nothing.
    options: dict[str, Any] = {}
    for setting in settings:
        option, _, text = setting.partition("=")
        if not text or option in options or option in ("preset", "self"):
            raise ValueError(f"{setting!r} must set an option once, as in {preset}+max_iter=30.")
        options[option] = _value(text)
    return BpStatsSampler(preset, **options) if name.endswith("-stats") else SinterDecoder(preset, **options)


def with_options(known: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """The known decoders, and one more for each new name that is a preset followed by options."""
    decoders = dict(known)
    for name in names:
        if name not in decoders and "+" in name and name.partition("+")[0] in PRESETS:
            try:
                decoders[name] = _from_name(name)
            except ValueError as error:
                raise ValueError(f"In the decoder {name!r}: {error}") from None
    return decoders


def decoder_named(name: str, custom: Mapping[str, Any] | None) -> Any:
    """Returns one of sinter's decoders, one of ours with any options, or a custom one."""
    known = with_options({**sinter.BUILT_IN_DECODERS, **sinter_decoders(), **(custom or {})}, [name])
    return checked_decoder(known[one_of("The decoder", name, sorted(known))])


def checked_decoder(decoder: Any) -> Any:
    can_decode = hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")
    if isinstance(decoder, type) or not can_decode:
        raise ValueError(f"The decoder is {decoder!r}, but must be a name such as 'fdbp-best', or a sinter.Decoder.")
    return decoder
