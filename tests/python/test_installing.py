"""The package as a newcomer installs it. It is built without optimization, to be quick."""
import os
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from support import ROOT, Case

MANUAL = (ROOT / "docs/python.md").read_text()


class Installing(Case):
    def run_examples(self, python):
        examples = re.findall(r"```python\n(.*?)```", MANUAL, re.S)
        self.assertEqual(len(examples), 3)
        for example in examples:
            self.succeeds(os.path.abspath(python), "-I", "-c", example, cwd=tempfile.mkdtemp(dir="."))

    def test_the_git_url_and_the_wheel_install_and_run_the_manuals_examples(self):
        shutil.copytree(ROOT, "clone", ignore=shutil.ignore_patterns("build*", ".git"))
        commands = [line for block in re.findall(r"```sh\n(.*?)```", MANUAL, re.S) for line in block.splitlines()
                    if not line.startswith("sudo")]
        environment = {**os.environ, "HOME": os.getcwd(), "CMAKE_BUILD_TYPE": "Debug", "PIP_NO_INDEX": "1",
                       "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        self.shell("\n".join(["exec 2>&1; cd clone; git init -q; git add .",
                              "git -c user.name=kkz -c user.email=authors@kkz.invalid commit -qm all", *commands,
                              "cd; python3 -m venv --without-pip second",
                              "kkz-env/bin/pip --python second/bin/python install clone/build/wheels/*.whl"]), env=environment)
        wheel = next(Path("clone/build/wheels").glob("kkz-*-cp311-abi3-*.whl"))
        with zipfile.ZipFile(wheel) as files:
            self.assertLessEqual({"kkz/py.typed", "kkz/_kkz.pyi", "kkz/_kkz.abi3.so"}, set(files.namelist()))
        shutil.rmtree("clone")
        self.run_examples("kkz-env/bin/python")
        self.run_examples("second/bin/python")
