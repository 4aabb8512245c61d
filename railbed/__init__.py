"""Railbed: an emulator of railway train control on real sockets."""
