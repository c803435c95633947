"""Path loss between sites and points: from a formula and the buildings, or from the user's own matrix."""
