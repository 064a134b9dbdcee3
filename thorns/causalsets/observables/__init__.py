"""What is measured on a set. These read it through the public calls of `Causet` alone."""
