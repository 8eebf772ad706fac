"""The package as a newcomer installs it. It is built without optimization, to be quick."""
import os
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

from support import ROOT, Case, kkz

MANUAL = (ROOT / "docs/python.md").read_text()


class Installing(Case):
    def run_examples(self, environment):
        """All but those that need other packages."""
        examples = [text for text in re.findall(r"```python\n(.*?)```", MANUAL, re.S) if not re.search("joblib|fsspec", text)]
        self.assertEqual(len(examples), 5)
        for example in examples:
            self.succeeds(os.path.abspath(f"{environment}/bin/python"), "-I", "-c", example, cwd=tempfile.mkdtemp(dir="."))

    def test_the_git_url_the_source_distribution_and_the_wheel_install_and_run_the_manuals_examples(self):
        shutil.copytree(ROOT, "clone", symlinks=True, ignore=shutil.ignore_patterns("build*", ".git"))
        commands = [line for block in re.findall(r"```sh\n(.*?)```", MANUAL, re.S) for line in block.splitlines()
                    if not line.startswith("sudo")]
        environment = {**os.environ, "HOME": os.getcwd(), "CMAKE_BUILD_TYPE": "None", "PIP_NO_INDEX": "1",
                       "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        self.shell("\n".join(["exec 2>&1; cd clone; git init -q; git add .",
                              "git -c user.name=kkz -c user.email=authors@kkz.invalid commit -qm all", *commands,
                              "cd; mv clone/build/dist dist; rm -rf clone",
                              "python3 -m venv from-source; from-source/bin/pip install --no-build-isolation dist/*.tar.gz",
                              "python3 -m venv --without-pip from-wheel",
                              "kkz-env/bin/pip --python from-wheel/bin/python install dist/*.whl"]), env=environment)
        with zipfile.ZipFile(next(Path("dist").glob("kkz-*-cp311-abi3-*.whl"))) as files:
            self.assertLessEqual({"kkz/py.typed", "kkz/_kkz.pyi", "kkz/_kkz.abi3.so"}, set(files.namelist()))
        with tarfile.open(f"dist/kkz-{kkz.__version__}.tar.gz") as files:
            self.assertEqual(files.extractfile(f"kkz-{kkz.__version__}/LICENSE").read(), (ROOT / "LICENSE").read_bytes())
        for name in "kkz-env", "from-source", "from-wheel":
            self.run_examples(name)
        site, = Path("from-wheel").glob("lib/*/site-packages")
        self.succeeds(sys.executable, "-c", "import numcodecs; assert numcodecs.get_codec({'id': 'kkz', 'level': 3}).level == 3",
                      env={**os.environ, "PYTHONPATH": str(site)})
