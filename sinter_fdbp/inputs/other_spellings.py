"""How ldpc, stimbposd, PyMatching and Tesseract spell things, so that a refusal can name our spelling."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_KEYWORDS = {
    **dict.fromkeys(["error_rate", "error_channel", "channel_probs", "error_probabilities"], "priors"),
    **dict.fromkeys(["faults_matrix", "observables_matrix"], "observable_matrix"),
    **dict.fromkeys(["max_bp_iters", "max_iters", "max_iterations"], "'max_iter'"),
    **dict.fromkeys(["pcm", "parity_check_matrix"], "check_matrix"),
    "omp_thread_count": "num_threads, an argument of decode_batch",
    "weights": "priors, which are probabilities: 1 / (1 + exp(weight))",
}
# In lower case, and without the characters that are not letters or digits.
_VALUES: dict[str, dict[str, Any]] = {
    "bp_method": {
        **dict.fromkeys(["ms", "msl", "minsum", "minimumsum", "minimumsumlog", "1"], "minimum_sum"),
        **dict.fromkeys(["ps", "psl", "prodsum", "sumproduct", "productsum", "productsumlog", "0"], "product_sum"),
    },
    "osd_method": {
        **dict.fromkeys(["osd0", "0"], "osd_0"),
        **dict.fromkeys(["osdcs", "cs", "combinationsweep"], "osd_cs"),
        **dict.fromkeys(["osde", "e", "exhaustive"], "osd_e"),
        **dict.fromkeys(["osdoff", "off"], "off"),
    },
    "max_iter": {"0": None},
}


def refuse_other_spellings(keywords: dict[str, Any]) -> None:
    for name, value in keywords.items():
        if name in _KEYWORDS:
            raise ValueError(f"There is no option {name!r}. Here it is called {_KEYWORDS[name]}.")
        if name in _VALUES and isinstance(value, str | int):
            ours = _VALUES[name].get("".join(filter(str.isalnum, str(value).lower())), value)
            if ours != value:
                raise ValueError(f"{name} is {value!r}, which is not allowed. Here it is spelt {name}={ours!r}.")


def refusing_other_spellings(function: Function) -> Function:
    """Looks at the keywords first, since Python would only miss the argument that one of them stands for."""

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        refuse_other_spellings(keywords)
        return function(*arguments, **keywords)

    return cast(Function, checked)
