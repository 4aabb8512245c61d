"""From a topology with `system = "ctcs-ato"` to a high-speed line."""
