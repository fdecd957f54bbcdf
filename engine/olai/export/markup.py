"""XML in which text can only ever be text."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
SOFTWARE = "Olai"

Attribute = str | float | None
_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, /, *content: Element | str, **attributes: Attribute) -> Element:
    """It holds either elements or text. An attribute that is None is left out."""
    node = Element(tag, {name: sanitized(str(value)) for name, value in attributes.items() if value is not None})
    node.extend([part for part in content if isinstance(part, Element)])
    node.text = sanitized("".join(part for part in content if isinstance(part, str)))
    return node


def schema(namespace: str, location: str) -> dict[str, str]:
    """The attributes of a root element."""
    return {
        "xmlns": namespace,
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{namespace} {location}",
    }


def encode(node: Element) -> bytes:
    """Empty elements get an end tag, without which a browser would leave them open."""
    ElementTree.indent(node, " ")
    return f"{ElementTree.tostring(node, 'unicode', short_empty_elements=False)}\n".encode()


def ends(root: Element) -> tuple[bytes, bytes]:
    """What comes before and after the content of the root's last child, which is empty, and is sent in between."""
    head, end, tail = encode(root).rpartition(f"</{root[-1].tag}>".encode())
    return head + b"\n", end + tail


def sanitized(text: str) -> str:
    """With U+FFFD for each character that XML forbids, and for other controls. Tabs, line ends and joiners stay."""
    return _FORBIDDEN.sub("\ufffd", text)
