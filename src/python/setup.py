"""Has CMake build the extension, with the library from the same tree linked in. A source distribution carries that tree."""
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
CARRIED = "libkkz"
OTHERS = ("cli", "hdf5", "python", "web")  # folders that are not the library's
ROOT = HERE / CARRIED if (HERE / CARRIED).is_dir() else HERE.parent.parent


class CarryTheLibrary(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        sources = [path for path in (ROOT / "src").rglob("*.[ch]") if path.relative_to(ROOT).parts[1] not in OTHERS]
        for path in [*sources, *ROOT.glob("src/python/extension/*.[ch]"), ROOT / "CMakeLists.txt",
                     ROOT / "src/python/CMakeLists.txt", *ROOT.glob("src/package/*.cmake")]:
            copy = Path(base_dir, CARRIED, path.relative_to(ROOT))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        licence = Path(base_dir, "LICENSE")  # a link in the checkout
        licence.unlink(missing_ok=True)
        shutil.copyfile(HERE / "LICENSE", licence)


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["cmake", "-S", str(ROOT), "-B", folder, "-DKKZ_PYTHON=ON", "-DKKZ_COMMAND=OFF",
                            "-DKKZ_INSTALL=OFF", "-DKKZ_HDF5=OFF", "-DCMAKE_RULE_MESSAGES=OFF",
                            f"-DPython3_EXECUTABLE={sys.executable}"], check=True)
            subprocess.run(["cmake", "--build", folder, "--target", "kkz_python", "-j", str(os.cpu_count() or 1)], check=True)
            shutil.copy(Path(folder, "src/python/kkz/_kkz.abi3.so"), target)


# A new virtual environment has setuptools, but not the `wheel` that it needed before version 70.1. Debian's serves.
if not importlib.util.find_spec("wheel"):
    sys.path.append("/usr/lib/python3/dist-packages")

setup(version=re.findall(r'#define KKZ_VERSION "(.*)"', (ROOT / "src/include/kkz.h").read_text())[0],
      ext_modules=[Extension("kkz._kkz", [], py_limited_api=True)],
      cmdclass={"build_ext": BuildWithCMake, "sdist": CarryTheLibrary},
      options={"bdist_wheel": {"py_limited_api": "cp311"}})
