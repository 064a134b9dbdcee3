"""From events to their order: the causal relation, its links, and a table of single pairs."""
