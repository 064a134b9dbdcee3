import sys

from blackthorn.commands.cli import main

sys.exit(main())
