"""The ranks of a job, the tasks that they share, what they may use, and when they stop."""
