"""Where the stand-alone application starts. It is also the interpreter of its own child processes."""

import multiprocessing
import runpy
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()
    if sys.argv[1:] == ["-m", "engine.runs.compiling"]:
        runpy.run_module(sys.argv[2], run_name="__main__")
    else:
        from seisgui.cli import main

        sys.exit(main())
