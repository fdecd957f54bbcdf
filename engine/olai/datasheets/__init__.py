"""Collecting handwriting on paper: blank sheets go out, and filled ones become a training folder."""
