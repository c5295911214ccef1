"""From readings of a level, such as the thickness of a wall, to the process that wears it."""
