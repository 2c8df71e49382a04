"""Write docs/reference.md from the settings models."""

from pathlib import Path

from windrig.study.reference import reference_page

if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs/reference.md").write_text(reference_page(), encoding="utf-8")
