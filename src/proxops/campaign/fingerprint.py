"""Tell one copy of proxops from another. A version number misses edits between releases."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def fingerprint() -> str:
    """A digest of the package's source, the same on every platform."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if all(part.isidentifier() for part in name.removesuffix(".py").split("/")):  # no backups
            source = (package / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(b"\0".join([name.encode(), source, b""]))
    return digest.hexdigest()[:12]
