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
    (entry,) = (site / "sinter_fdbp_startup.start").read_text().split()
    paths = [str(site), sysconfig.get_path("purelib")]
    start = f"import pkgutil, sys; sys.path[:0] = {paths}; pkgutil.resolve_name({entry!r})()"
    assert "fdbp-best" in run("python", "-S", "-c", start + "; import sinter; print(*sinter.BUILT_IN_DECODERS)").stdout
    script = "import sinter, sys; print(sys.modules[sinter.BUILT_IN_DECODERS['fdbp'].__module__].__file__)"
    assert run(tmp_path / "env/bin/python", "-c", script, cwd=tmp_path).stdout.startswith(str(site))
