"""Reading and writing pcap and pcapng files."""
