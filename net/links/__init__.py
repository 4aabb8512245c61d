"""Link models: what happens to a packet between its sender and its receiver. They have no socket or clock."""
