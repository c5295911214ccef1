"""Writes warnings.md from the catalogue. Run it with `make spec`."""

from pathlib import Path

from maintopt.notices import SECTIONS

PAGE = Path(__file__).with_name("warnings.md")
INTRODUCTION = """\
<!-- `make spec` writes this page from service/maintopt/notices/. -->
# Warnings and errors

Each has a `code`, which is stable, and a `message` that says what was found and what to do. Advice that is
held back has the status `needs_review`. To accept a warning, list its code in a study's `accept`, tick it in
the browser, or take it out of a scenario's `evidence.warnings`. The options in brackets are those of a fit, a
study or a scenario.
"""


def page_text():
    lines = [INTRODUCTION]
    for title, section in SECTIONS.items():
        lines += [f"## {title}", "", "| Code | Meaning | Remedy | Effect |", "| --- | --- | --- | --- |"]
        lines += (f"| `{code}` | {e.title} | {e.remedy} | {e.effect.value} |" for code, e in section.items())
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
