"""The envelope layout: finds the address, reads its postcode, and routes it by a directory."""

from olai.layouts.envelope import stages
from olai.layouts.envelope.directory import Directory
from olai.layouts.layout import Attachment, Layout, Stage
from olai.lexicons import Lexicon

LAYOUT = Layout(
    "an address, with its route",
    stages={
        "enhance": Stage(stages.enhance, "locate"),
        "denoise": Stage(stages.denoise, "stationery"),
        "deskew": None,
        "segment": Stage(stages.segment, "address"),
        "recognize": Stage(stages.recognize),
    },
    attachment=Attachment(
        "directory",
        "A table of places and postcodes to route envelopes by",
        parse=Lexicon.parse,
        load=Lexicon.load,
        check=Directory.of,
        stored_as="lexicon",
    ),
)
