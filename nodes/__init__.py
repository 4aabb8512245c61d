"""The railway: track, braking model, messages and the subsystems, one folder per place."""
