import sys

from seisgui.cli import main

sys.exit(main())
