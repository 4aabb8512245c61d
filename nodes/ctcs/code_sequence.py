"""What a track code permits, and which code goes behind which."""

from railbed.nodes.ctcs.codes import Code


def is_permissive(code: Code) -> bool:
    return code >= Code.HB


def free_blocks(code: Code) -> int:
    """Those ahead that can be run through at line speed."""
    return code - Code.U + 1 if code >= Code.U else int(code == Code.U2)


def in_rear_of(code: Code) -> Code:
    """The code for the block behind a clear one."""
    if code <= Code.H:
        return Code.HU
    if code == Code.UU:
        return Code.U2
    return Code(min(Code.U + free_blocks(code), Code.L5))
