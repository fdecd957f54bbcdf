"""Pixel work: a module a stage or method, each made of plain functions on arrays."""
