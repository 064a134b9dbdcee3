"""The tests that every spacetime must pass, ours or a user's."""
