"""Links, clocks, the two hosts, TRDP and capture. Knows no railway."""
