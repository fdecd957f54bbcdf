"""The scripts that Olai reads."""

SCRIPTS = {"ta": "Tamil", "ml": "Malayalam", "si": "Sinhala", "gu": "Gujarati"}
