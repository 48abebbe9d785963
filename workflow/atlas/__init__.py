"""Questions put to a finished sweep: regimes at any point, their windows, and root curves."""

from .atlas import Atlas, open_atlas
from .branches import follow_roots

__all__ = ["Atlas", "follow_roots", "open_atlas"]
