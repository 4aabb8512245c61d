"""How a message is declared, and what derives from that: its codec, its scapy layer and its Lua dissector."""
