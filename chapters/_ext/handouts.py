"""Write the chapters and labs for students: ``python handouts.py CHAPTERS OUTPUT``."""

import os
import re
import sys
from pathlib import Path

import tidy


def write_handouts(chapters: Path, output: Path) -> None:
    for path in [
        *sorted(chapters.glob("*.ipynb")),
        *sorted(chapters.glob("labs/*.ipynb")),
    ]:
        target = output / path.relative_to(chapters)
        target.parent.mkdir(parents=True, exist_ok=True)
        handout = tidy.read(path)
        handout["cells"] = [
            cell for cell in handout["cells"] if "solution" not in tidy.tags(cell)
        ]
        # Pages that are not handed out are linked where they are.
        book = Path(os.path.relpath(chapters, target.parent)).as_posix()
        for cell in handout["cells"]:
            cell["source"] = re.sub(
                r"\]\((?:\.\./)?(appendix/|[\w-]+\.md\b)",
                rf"]({book}/\1",
                tidy.text_of(cell),
            )
        if repository := os.environ.get("NLCORR_REPOSITORY"):
            handout = tidy.addressed(handout, repository)
        tidy.write(handout, target)
        print(target)


if __name__ == "__main__":
    write_handouts(*map(Path, sys.argv[1:]))
