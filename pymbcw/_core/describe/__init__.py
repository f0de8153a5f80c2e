"""Statistics that describe a partition: of the members, and of a panel's answers."""
