"""The search over logical classes: rivals, their weights, and close calls."""
