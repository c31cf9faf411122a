import sys

from uav_relay_search.cli.main import main

if __name__ == '__main__':
    sys.exit(main())
