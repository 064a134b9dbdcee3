"""Carrying out a configuration: one realisation, an ensemble of them, or a scan of runs."""
