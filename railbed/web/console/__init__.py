"""The live console: a web page that a run serves, and the JSON routes behind it.

It watches as a test engineer does, by the packets, the events and the ground truth, and it acts through the
Python API. No node knows that it is there.
"""
