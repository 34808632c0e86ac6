"""Write columns.md from the table of columns: `python docs/columns.py`."""

from pathlib import Path

from lqf_core.results.columns import PERCENT, SECONDS, TOPICS, Column

OPENING = """\
# Columns

Machine formats, `Report.rows` and `to_pandas()` use the names, and people see the headings. Shares
are fractions of 1, though people see percentages. With real units, a column in model time gains
the twin that is named beside its unit, and people see only the twin. They see a standard error
as the ± of its column. [Commands](commands.md) says which columns each command gives.

`python docs/columns.py` writes this page from `lqf_core/results/columns/`.
"""


def line(column: Column) -> str:
    unit = {PERCENT: "share", SECONDS: "seconds"}.get(column.unit, column.unit)
    twin = f"; `{column.twin.name}`" if column.twin else ""
    return f"| `{column.name}` | {column.heading} | {unit}{twin} | {column.meaning} |\n"


def page() -> str:
    head = "| name | heading | unit | meaning |\n| --- | --- | --- | --- |\n"
    return OPENING + "".join(
        f"\n## {topic.__doc__.rstrip('.')}\n\n{head}{''.join(map(line, topic.COLUMNS))}"
        for topic in TOPICS
    )


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
