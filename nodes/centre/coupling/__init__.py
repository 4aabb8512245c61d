"""Trains that run as a pair, coupled virtually or mechanically."""
