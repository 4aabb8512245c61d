"""The messages of a high-speed line. Beyond HSR tables F.3 to F.5, their bytes are Railbed's own."""
