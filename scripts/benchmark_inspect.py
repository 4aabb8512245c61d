"""Time `railbed inspect --summary` and capture queries beside scapy's PcapReader, on one run's capture."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice

import railbed


def cpu_s(action):
    started = time.process_time()
    action()
    return time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--for", dest="duration", default="5min", help="of six trains on the metro line")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "railbed"]
        flags = [
            "--clock",
            "virtual",
            "--trains",
            "6",
            "--for",
            parser.parse_args().duration,
            "--out",
            folder,
        ]
        subprocess.run([*command, "run", "metro", *flags], check=True, capture_output=True)
        with subprocess.Popen([*command, "inspect", folder, "--summary"], stdout=subprocess.PIPE) as child:
            count = int(child.stdout.read().split()[0].replace(b",", b""))
            usage = os.wait4(child.pid, 0)[2]
        summary_s = (usage.ru_utime + usage.ru_stime) / count
        print(f"{count:,} packets; CPU time for each, in microseconds:")
        print(f"{summary_s * 1e6:8.2f}  inspect --summary, with start-up, in {usage.ru_maxrss // 1024} MB")

        capture = railbed.read_capture(folder)
        for name, filters in [
            ("the first query, by link", {"link": "T1.radio"}),
            ("a later one, by link", {"link": "T2.radio"}),
            ("by node", {"node": "T1.atp"}),
            ("by message", {"message": "MovementAuthority"}),
            ("by time", {"since": 200, "until": 210}),
        ]:
            print(f"{cpu_s(lambda given=filters: capture.packets(**given)) / count * 1e6:8.2f}  {name}")

        # Without Railbed's layers, so that it stops at UDP, and on a sample, as it takes so long.
        import scapy.layers.inet  # noqa: F401
        from scapy.utils import PcapReader

        sample = min(count, 20_000)
        with PcapReader(str(capture.path)) as reader:
            scapy_s = cpu_s(lambda: sum(1 for _ in islice(reader, sample))) / sample
        print(f"{scapy_s * 1e6:8.2f}  scapy's PcapReader: {scapy_s / summary_s:.1f} times the summary")


if __name__ == "__main__":
    main()
