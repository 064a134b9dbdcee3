import sys

from blackthorn.cli import main

sys.exit(main())
