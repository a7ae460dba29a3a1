"""The search for the best error of the nearest logical classes. It takes every column for an independent error."""
