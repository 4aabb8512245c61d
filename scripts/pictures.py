"""Makes the README's pictures again: all of them, or those named. It needs what the browser tests need."""

import sys
import tempfile
from pathlib import Path

from PIL import Image

import railbed

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests/browser"))

from headless import LAPTOP, absent, chromium  # noqa: E402


def report(page, scratch):
    faults = ["cut T1.radio at=330s for=50s", "door_release T3 at=14min for=90s"]
    run = railbed.run(
        "metro", clock="virtual", trains=6, duration="25 min", faults=faults, out=scratch / "run"
    )
    page.open(f"{(run.folder / 'report.html').as_uri()}?lang=en")
    page.resize(LAPTOP[0], 1290)


# Each leaves the page showing its picture.
PICTURES = {"report": report}


def main(names):
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"There is no picture {unknown.pop()}. Name any of: {', '.join(PICTURES)}.")
    if programs := absent():
        sys.exit(f"Install {' and '.join(programs)} first.")
    for name in names or PICTURES:
        path = ROOT / f"docs/pictures/{name}.png"
        with tempfile.TemporaryDirectory() as scratch, chromium() as page:
            PICTURES[name](page, Path(scratch))
            page.screenshot(path)
            if errors := page.errors():
                sys.exit("\n".join(errors))
        # A palette makes it a third of the size.
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(path, optimize=True)
        print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
