"""Draw the manual's pictures with the manual's own code: `python docs/draw.py FOLDER [PAGE ...]`.

A picture that directly follows a block of code is drawn by that block. Each page gets a folder in FOLDER.
With the gallery's long runs it takes over half an hour; a run that is there already is not repeated.
"""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).parent.absolute()
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n((?:\n?!\[[^\n]*\n)*)", re.MULTILINE | re.DOTALL)


def drawn_by(language: str, code: str, names: dict) -> list[Path]:
    start = time.time()
    if language == "python":
        exec(code, names)
        for number in pyplot.get_fignums():
            pyplot.figure(number).savefig(f"figure-{number}.png", dpi=170, bbox_inches="tight")
        pyplot.close("all")
    else:
        subprocess.run(["sh", "-ec", code], check=True, stdout=subprocess.DEVNULL)
    return sorted((path for path in Path().rglob("*.png") if path.stat().st_mtime >= start), key=os.path.getmtime)


def draw(page: Path) -> None:
    names: dict = {}
    subprocess.run(["blackthorn", "examples", "--all"], check=True, stdout=subprocess.DEVNULL)
    for language, code, images in BLOCK.findall(page.read_text(encoding="utf-8")):
        targets = [page.parent / name for name in re.findall(r"\]\((.*)\)", images)]
        if file_name := re.match(r"# (\w+\.(?:par|csv))\n", code):
            Path(file_name[1]).write_text(code, encoding="utf-8")
        elif targets:
            for source, target in zip(drawn_by(language, code, names), targets, strict=True):
                Image.open(source).convert("RGB").quantize().save(target, optimize=True)
                print(target.name, flush=True)
        elif language in ("python", "sh"):
            drawn_by(language, code, names)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    pages = [Path(name).absolute() for name in sys.argv[2:]]
    for page in pages or [DOCS / "tutorial.md", *sorted(DOCS.glob("guides/*.md")), DOCS / "gallery.md"]:
        (folder := Path(sys.argv[1], page.stem)).mkdir(parents=True, exist_ok=True)
        with contextlib.chdir(folder):
            draw(page)
