"""The `olai` command and the embedded stack."""
