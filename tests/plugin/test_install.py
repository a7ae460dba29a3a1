import sys
import sysconfig
import venv
import zipfile

from tests.support.problems import ROOT, run


def test_the_hook_works_from_a_wheel(tmp_path):
    run("python", "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    venv.create(tmp_path / "env")
    site = tmp_path / f"env/lib/python3.{sys.version_info.minor}/site-packages"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    # The dependencies are borrowed from this environment, whose own .pth files do not run this way.
    (site / "zz_borrowed.pth").write_text(sysconfig.get_path("purelib"))
    script = "import sinter, sys; print(sys.modules[sinter.BUILT_IN_DECODERS['fdbp'].__module__].__file__)"
    assert run(tmp_path / "env/bin/python", "-c", script, cwd=tmp_path).stdout.startswith(str(site))
