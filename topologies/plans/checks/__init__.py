"""What `plan check` holds against a plan that compiles: that trains can be worked on it."""
