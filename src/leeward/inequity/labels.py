"""The labels that the inequity analysis keeps for itself in its result files."""

from leeward.labels import ALL, HOUSEHOLDS

GOVERNMENT, EXPORTS = "government", "exports"
NOBODY = "none"
"""The end use and the end user of what no demand causes."""
RESERVED = (GOVERNMENT, EXPORTS, HOUSEHOLDS, NOBODY, ALL)
"""Names that no group may have. `households` stands for all groups in a year for which their shares are unknown."""
BACKGROUND = "Background"
"""The emitter that stands for PM2.5 which the inventory does not cause."""
