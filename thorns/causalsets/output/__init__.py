"""What is written: the set's file, other tools' formats, and figures."""
