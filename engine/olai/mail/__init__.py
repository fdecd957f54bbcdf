"""The envelope layout: finds the address, reads its postcode, and routes it by a directory."""

from olai.mail.directory import Directory

__all__ = ["Directory"]
