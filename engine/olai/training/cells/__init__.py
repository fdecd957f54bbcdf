"""Makes the network that reads boxed digits and check boxes: `python -m olai.training.cells DATA`."""
