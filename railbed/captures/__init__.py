"""Reading captures: decoding, queries, listings and the Wireshark dissector. None of it imports scapy."""
