import os
import sys

# `python -m` puts the working folder first, where a user's random.py would take the place of Python's.
sys.path.sort(key=lambda folder: folder == os.getcwd())

from blackthorn.commands.cli import main

sys.exit(main())
