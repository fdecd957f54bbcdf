"""Latin letters, which may stand among those of any script."""

import string
import unicodedata

from olai.scripts.script import Script, Vocabulary

ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøœùúûüý"
"""Those of western Europe's languages."""

LATIN = Script(
    code="en",
    name="English",
    letters=(*string.ascii_letters, *ACCENTED, *ACCENTED.upper(), "ß"),
    split=lambda text: list(unicodedata.normalize("NFC", text)),
    rewrites=(),
    follows={},
    leads={},
    plain="x",
    vocabulary=Vocabulary(
        months={9: "sept"},
        currency="rs inr lkr usd eur gbp rupee rupees",
        multiples={"lakh": 10**5, "lakhs": 10**5, "crore": 10**7, "crores": 10**7}
        | {"million": 10**6, "mn": 10**6, "billion": 10**9, "bn": 10**9},
        phone="ph phone tel telephone mob mobile cell fax whatsapp",
        postcode="pin pincode postcode zip postal",
        number="no nr num number code id ref",
        labels="name address date age sex gender occupation place email subject "
        "total subtotal amount balance signature",
        sender="from sender",
        office="po post via dist district dt taluk taluka tk",
    ),
    postcode_lengths=(5, 6),
)
