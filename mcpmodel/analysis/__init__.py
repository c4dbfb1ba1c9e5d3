"""What can be read off a model with no solver: polarity, symmetry, trivial bounds, reduced costs."""
