"""Choosing a renderer."""

from importlib import import_module

from procdoe.report.document import Document

FORMATS = {
    "listing": (".lst", ".txt", ".lis"),
    "json": (".json",),
    "rtf": (".rtf",),
    "markdown": (".md",),
    "latex": (".tex",),
}
_LISTINGS = {"sas": "sas_listing", "spss": "spss_classic"}


def render(document: Document, format_name: str) -> bytes:
    module = (
        _LISTINGS[document.style]
        if format_name == "listing"
        else format_name.replace("json", "json_format")
    )
    text: str = import_module(f"procdoe.report.{module}").render(document)
    return text.encode("utf-8", "replace")
