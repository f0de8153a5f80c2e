"""Analyses that the faces share: checked input goes to the core, and comes back as a result."""
