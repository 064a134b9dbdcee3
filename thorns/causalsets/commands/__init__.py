"""Commands on results, one in each module. They import what is slow only when they run."""
