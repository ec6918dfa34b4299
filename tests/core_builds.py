"""Builds of the core whose asserts are live: `python tests/core_builds.py FOLDER [CMAKE OPTION]...`.

They are kept under build/, and the installed core is left alone. A compiler's warning fails this command.
"""

import importlib.util
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULE = f"_core{sysconfig.get_config_var('EXT_SUFFIX')}"


def load_core(folder):
    """Imports the build in that folder as `wmc._core`, in place of the installed one, for this process only."""
    path = str(Path(folder, MODULE).resolve(strict=True))

    class Finder:
        def find_spec(self, name, *_):
            return importlib.util.spec_from_file_location(name, path) if name == "wmc._core" else None

    sys.meta_path.insert(0, Finder())
    assert importlib.import_module("wmc._core").__file__ == path, "another core was imported first"


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def compiler():
    return os.environ.get("CXX", "g++")


def build_with_asserts(folder, flags="-O2", options=(), source=ROOT):
    """The path of the core, built in `folder` without NDEBUG. Only what has changed is compiled again."""
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    configure = [
        *("cmake", "-S", source, "-B", folder, "-G", "Ninja", "--log-level=WARNING"),
        "-DCMAKE_BUILD_TYPE=Debug",
        "-DCMAKE_CXX_FLAGS_DEBUG=-g1",
        f"-DCMAKE_CXX_FLAGS={flags}",
        f"-DCMAKE_CXX_COMPILER={compiler()}",
        f"-DPython_EXECUTABLE={sys.executable}",
        f"-Dnanobind_DIR={output(sys.executable, '-m', 'nanobind', '--cmake_dir')}",
        *options,
    ]
    for command in configure, ["cmake", "--build", folder, "-j", str(os.cpu_count())]:
        subprocess.run(command, check=True, env=environment)
    return Path(folder, MODULE)


if __name__ == "__main__":
    build_with_asserts(sys.argv[1], options=["-DCMAKE_COMPILE_WARNING_AS_ERROR=ON", *sys.argv[2:]])
