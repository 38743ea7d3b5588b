"""How a problem shows itself in a notebook. The front fills this in, since a problem cannot import the front."""

from collections.abc import Callable
from typing import Any

RENDERERS: dict[str, Callable[[Any], str]] = {}
