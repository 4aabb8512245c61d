"""The targets of scripts/fuzz.py, without atheris, so that they keep up with the parsers."""

import runpy
from random import Random

from support import ROOT


def test_every_target_takes_its_seeds_whole_and_damaged():
    harness, random = runpy.run_path(str(ROOT / "scripts/fuzz.py")), Random(1)
    with harness["SCRATCH"]:
        for name, target in harness["TARGETS"].items():
            seeds = list(harness["seeds"](name))
            assert seeds, name
            for seed in seeds:
                at = random.randrange(len(seed))
                for data in (seed, seed[:at], seed[:at] + random.randbytes(1) + seed[at + 1 :]):
                    target(data)
