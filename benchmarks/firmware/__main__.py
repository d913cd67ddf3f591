"""The figures of the C export in docs/speed.md, in about ten minutes.

python -m benchmarks.firmware fit     fits the cost model, and scores it on other architectures
python -m benchmarks.firmware check   only scores it
python -m benchmarks.firmware speed   instructions, int8, host speed and RAM, against their peers
"""

import sys

from benchmarks.firmware.cost_fit import check, fit
from benchmarks.firmware.speed import speed

PARTS = {part.__name__: part for part in (fit, check, speed)}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in PARTS:
        sys.exit(__doc__)
    for line in PARTS[sys.argv[1]]():
        print(line, flush=True)
