"""A document's tables as JSON. docs/results.md describes the format."""

import json
import math

from procdoe.report.document import Document
from procdoe.report.values import PlainCell, plain_tables

FORMAT_VERSION = 1


def render(document: Document) -> str:
    tables = [
        {
            "name": table.name,
            "titles": [line for line in section.setup.titles if line],
            "headings": [line for line in (*section.heading, *table.source.caption) if line],
            "keys": table.keys,
            "columns": [
                {"name": name, "label": " ".join(f"{column.spanner} {column.heading}".split())}
                for name, column in zip(table.columns, table.source.columns, strict=True)
            ],
            "rows": [[_finite(cell) for cell in row] for row in table.rows],
            "notes": list(table.source.notes),
        }
        for section, table in plain_tables(document)
    ]
    content = {"format_version": FORMAT_VERSION, "tables": tables}
    return json.dumps(content, ensure_ascii=False, allow_nan=False, indent=1) + "\n"


def _finite(cell: PlainCell) -> PlainCell:
    """JSON has no infinite numbers."""
    if isinstance(cell, float) and math.isinf(cell):
        return "Infty" if cell > 0 else "-Infty"
    return cell
