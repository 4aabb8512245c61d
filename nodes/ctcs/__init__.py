"""High-speed ATO on CTCS-2 and CTCS-3, to the TB/T draft of March 2025 (HSR)."""
