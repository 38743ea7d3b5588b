"""The wheel, built from a copy of the source."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = ("instances", "algorithms", "formulations")


def unpacked_wheel(folder):
    """Returns the folder that holds its package."""
    source = folder / "source"
    for part in ("adalloc", *LAYERS):
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__", *LAYERS))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source]
    subprocess.run(build, check=True, capture_output=True, cwd=folder)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"
