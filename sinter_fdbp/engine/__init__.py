"""Decodes checked shots on a decoupled model, with one folder a stage. It never imports Stim or sinter."""
