"""TRDP (IEC 61375-2-3): process data, message data, SDTv2 and a device's configuration."""
