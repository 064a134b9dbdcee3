"""A scalar field on a set: sums, the d'Alembertian, propagators, the Sorkin-Johnston state and what follows from it."""
