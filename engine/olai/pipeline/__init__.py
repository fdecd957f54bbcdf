"""Options, the tables of methods, and the running of a layout's stages."""

from olai.pipeline.runner import run_stage

__all__ = ["run_stage"]
