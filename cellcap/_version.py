"""Which cellcap this is: its version, and a digest that also tells edited copies apart."""

import functools
import hashlib
from pathlib import Path

__version__ = "1.0.0"


@functools.cache
def source_digest() -> str:
    """A hash of every source file, the same wherever the package is installed."""
    root = Path(__file__).parent
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
