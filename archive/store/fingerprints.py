"""How the archive knows that it has seen something before."""

import hashlib
import json


def fingerprint(*parts: object) -> str:
    """SHA-256 of canonical JSON. Stored archives depend on this form, so it is versioned."""
    canonical = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(f"1:{canonical}".encode()).hexdigest()
