"""However a kernel comes by a number or a helper, an edit to it gives the kernel a new name."""

import pytest

STEP = "engine/tuning.py", "STEP = 1", "STEP = 2"
HELPER = "engine/helpers.py", "+ pair.right", "- pair.right"


def name_of_kernel(package):
    step = package.start().step
    return package.simd("builds")._Build(step, (), is_entry=True, is_linked=True).name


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


def test_an_edit_compiles_only_the_kernel_that_holds_it_and_one_to_a_comment_or_docstring_none(package):
    assert package.step() == 31 and package.cached() == ["step", "write"]
    package.edit("engine/helpers.py", "Of both.", "Of the left\n    and the right.")
    package.edit("engine/helpers.py", "# It is compiled apart.", "\n    # It has its own file.")
    assert package.step() == 31 and package.cached() == ["step", "write"]
    package.edit(*HELPER)
    assert package.step() == -9 and package.cached() == ["step", "write", "write"]
    package.edit(*STEP)
    assert package.step() == -8 and package.cached() == ["step", "step", "write", "write"]


def test_a_change_to_the_order_of_a_tuples_fields_loads_no_stale_kernel(package):
    package.edit(*HELPER)
    assert package.step() == -9
    package.edit("engine/helpers.py", "left: int\n    right: int", "right: int\n    left: int")
    assert package.step() == 10 - 21


def test_a_tuple_that_has_moved_to_another_module_does_not_cost_the_cache(package, capsys):
    """The digest stays, but the stored code names a class that is gone."""
    helpers, pair = "engine/helpers.py", "class Pair(NamedTuple):\n    left: int\n    right: int\n"
    (package.folder / "engine/pairs.py").write_text(f"from typing import NamedTuple\n{pair}")
    package.edit(helpers, pair, "from .pairs import Pair\n")
    assert package.step() == 31
    (package.folder / "engine/pairs.py").unlink()
    package.edit(helpers, "from .pairs import Pair\n", pair)
    assert package.step() == 31 and "shortcuts fail" not in capsys.readouterr().err
    assert package.step() == 31 and not capsys.readouterr().err
