"""However a kernel comes by a number or a helper, an edit to it gives the kernel a new name."""

import pytest

STEP = "engine/tuning.py", "STEP = 1", "STEP = 2"
HELPER = "engine/helpers.py", "+ pair.right", "- pair.right"


def name_of_kernel(package):
    return package.start().step.py_func.__qualname__


@pytest.mark.parametrize(
    "imports, use, edit",
    [
        ("from .tuning import STEP", "STEP", STEP),
        ("from .tuning import (\n    STEP as size,\n)", "size", STEP),
        ("from .tuning import *", "STEP", STEP),
        ("from . import tuning as tuned", "tuned.STEP", STEP),
        ("import {package}.engine.tuning as tuned", "tuned.STEP", STEP),
        ("from ..limits import LIMIT", "LIMIT", ("limits.py", "0", "1")),
        ("from . import (\n    helpers,\n)", "helpers.total(pair)", HELPER),
        ("from {package}.engine.helpers import total", "total(pair)", HELPER),
        ("if True:\n    from .helpers import total", "total(pair)", HELPER),
    ],
)
def test_any_spelling_of_an_import_is_followed(package, imports, use, edit):
    source = f"{imports}\nfrom .simd.jit import kernel\n@kernel\ndef step(pair):\n    return {use}\n"
    (package.folder / "engine/tiny.py").write_text(source.format(package=package.name))
    before = name_of_kernel(package)
    package.edit("engine/tuning.py", "UNUSED = 1", "UNUSED = 2")
    assert name_of_kernel(package) == before
    package.edit(*edit)
    assert name_of_kernel(package) != before
