"""Which searches run, and how they share plans and bounds."""
