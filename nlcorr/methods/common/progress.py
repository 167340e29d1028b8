"""Progress bars that show only on a terminal, and that need no thread."""

import sys
from typing import Any

from tqdm import tqdm


class _Bar(tqdm):
    monitor_interval = 0  # The monitor is a thread, and a browser cannot start one.


def progress_bar(*args: Any, show: bool, **options: Any) -> Any:
    """A ``tqdm`` bar, hidden unless ``show`` is true and standard error is a terminal."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    return _Bar(*args, disable=not (show and terminal), **options)
