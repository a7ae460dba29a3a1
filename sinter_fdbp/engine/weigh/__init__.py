"""From a class's best error to the probability of the whole class."""
