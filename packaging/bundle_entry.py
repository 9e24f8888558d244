"""Where the bundle starts, as the program or as one of its workers."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # for plugins that start processes of their own
    from wavedesk import cli
    from wavedesk.host.workers import process, worker

    if sys.argv[1:] == [process.BUNDLE_FLAG]:
        worker.main()
    else:
        cli.main()
