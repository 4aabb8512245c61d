"""Makes the README's pictures again: all of them, or those named. It needs what the browser tests need."""

import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image

import railbed

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = str(ROOT / "tests/railbed/web/browser"), str(ROOT / "tests/helpers")

from consoles import console_process  # noqa: E402
from headless import LAPTOP, absent, chromium  # noqa: E402


@contextmanager
def console(page, scratch):
    flags = [
        "--clock",
        "virtual",
        "--trains",
        4,
        "--speed",
        1,
        "--for",
        "10min",
        "--set",
        "fleet.headway=45s",
    ]
    with console_process("demo", *flags, cwd=scratch) as run:

        def step_to(t):
            run.step(t - run.get("state")["t"])

        run.post("clock", paused=True)
        step_to(20)
        stretch = {"from_m": 1050, "to_m": 1300, "kmh": 40, "direction": "up"}
        run.post("commands", command="restrict", fields=stretch)
        run.post("dispatcher", person=False)
        step_to(196)
        run.post("commands", command="hold", target="Market Cross/down")
        run.post("faults", kind="cut", target="T2.radio")
        step_to(207)
        page.open(f"{run.url}&lang=en")
        page.find('#trains [data-name="T2"] button').click()
        page.find("#mimic .train.selected")
        page.until(lambda: "radio timeout" in page.texts("#facts dd"), "the train's facts")
        yield


@contextmanager
def report(page, scratch):
    faults = ["cut T1.radio at=330s for=50s", "door_release T3 at=14min for=90s"]
    run = railbed.run(
        "metro", clock="virtual", trains=6, duration="25 min", faults=faults, out=scratch / "run"
    )
    page.open(f"{(run.folder / 'report.html').as_uri()}?lang=en")
    page.resize(LAPTOP[0], 1290)
    yield


# Inside each, the page shows its picture.
PICTURES = {"console": console, "report": report}


def main(names):
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"There is no picture {unknown.pop()}. Name any of: {', '.join(PICTURES)}.")
    if programs := absent():
        sys.exit(f"Install {' and '.join(programs)} first.")
    for name in names or PICTURES:
        path = ROOT / f"docs/pictures/{name}.png"
        with (
            tempfile.TemporaryDirectory() as scratch,
            chromium() as page,
            PICTURES[name](page, Path(scratch)),
        ):
            page.screenshot(path)
            if errors := page.errors():
                sys.exit("\n".join(errors))
        # A palette makes it a third of the size.
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(path, optimize=True)
        print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
