"""Trains the line reader."""
