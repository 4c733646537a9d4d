import sys

from cisafety.cli import main

sys.exit(main())
