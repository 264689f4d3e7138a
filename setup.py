"""Lets pip build the Python package through Bazel."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildWithBazel(build_ext):
    def build_extension(self, extension: Extension) -> None:
        module = Path(self.get_ext_fullpath(extension.name))
        # pip hides a build's output, so a question from sudo would go unexplained.
        install = os.environ.get("FINSUM_INSTALL") or ("yes" if os.geteuid() == 0 else "no")
        environment = os.environ | {"FINSUM_PYTHON": sys.executable, "FINSUM_INSTALL": install}
        environment["FINSUM_PYTHON_VERSION"] = sys.version.split()[0]
        # pip's own path would lead Debian's tools to the wrong modules.
        environment.pop("PYTHONPATH", None)
        bazel = [str(ROOT / "bazelw")]
        with tempfile.TemporaryDirectory() as links:
            command = [*bazel, "build", f"--symlink_prefix={links}/"]
            command += [
                *os.environ.get("FINSUM_BAZEL_FLAGS", "").split(),
                "//python:finsum/_core.so",
            ]
            if subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode != 0:
                sys.exit("finsum could not be built; the lines above say why.")
            built = Path(links) / "bin/python/finsum/_core.so"
            subprocess.run(["install", "-Ds", built, module], check=True)
        if not (ROOT / "bazel-bin").exists():
            subprocess.run([*bazel, "shutdown"], cwd=ROOT, env=environment, check=False)
        # Earlier releases had a program there, which may be left in the folder of the build.
        shutil.rmtree(module.with_name("bin"), ignore_errors=True)
        notices = [ROOT / "tools/copy_notices.sh", module, module.with_name("notices")]
        subprocess.run(notices, check=True)
        for file in [ROOT / "experiments/studies/paper.toml", *ROOT.glob("results/*.json")]:
            copy = module.with_name("share") / "finsum" / file.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


setup(
    version=re.findall(r'kVersionText = "(.*)"', (ROOT / "core/base/version.h").read_text())[0],
    ext_modules=[Extension("finsum._core", [])],
    cmdclass={"build_ext": BuildWithBazel},
    options={"build": {"build_base": ".cache/setuptools"}},
)
