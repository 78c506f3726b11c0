"""Remakes the manual's pictures, and the numbers in the output that it shows: python tools/remake_pictures.py [PAGE...]

It follows each page in a new folder. The comment before a picture says where it comes from:

    <!-- from: study/results/surveys/Trawl/figures/indices.png -->
    <!-- from: study/results/paper/paper.pdf, pages 2 5 -->         side by side; this needs Poppler's pdftoppm
    <!-- from: fit.plot() -->
"""

from __future__ import annotations

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from follow_pages import DOCS, PAGES, Reader, steps
from PIL import Image, ImageChops, ImageDraw, ImageOps


def _pages(file: Path, numbers: list[str]) -> Image.Image:
    command = ["pdftoppm", "-png", "-r", "130" if len(numbers) == 1 else "80"]
    runs = (subprocess.run([*command, "-f", n, "-l", n, str(file)], capture_output=True, check=True) for n in numbers)
    pages = [Image.open(io.BytesIO(run.stdout)).convert("RGB") for run in runs]
    if len(pages) == 1:  # without its margins, so that it can be read
        pages = [ImageOps.expand(pages[0].crop(ImageChops.invert(pages[0]).getbbox()), 30, "white")]
    pages = [ImageOps.expand(page, 2, "#bbbbbb") for page in pages]
    sheet = Image.new("RGB", (sum(page.width for page in pages), pages[0].height))
    for place, page in enumerate(pages):
        sheet.paste(page, (place * page.width, 0))
    return sheet


def _marked(image: Image.Image) -> Image.Image:
    sheet = ImageOps.expand(image.convert("RGB"), (0, 0, 0, 24), "white")
    ImageDraw.Draw(sheet).text(
        (sheet.width - 4, sheet.height - 4), "Simulated data", "#767676", anchor="rd", font_size=17
    )
    return sheet


def picture(source: str, reader: Reader) -> Image.Image:
    file, _, numbers = source.partition(", pages ")
    if not file.endswith((".png", ".pdf")):
        eval(source, reader.names).savefig(stream := io.BytesIO(), format="png", dpi=200)
        return _marked(Image.open(stream))
    image = _pages(reader.folder / file, numbers.split()) if numbers else Image.open(reader.folder / file)
    has_notice = any("notice:" in each.read_text(encoding="utf-8") for each in reader.folder.glob("*/config.yaml"))
    return image if has_notice else _marked(image)


def remake(page: str, folder: Path) -> None:
    reader, text = Reader(folder), (DOCS / page).read_text(encoding="utf-8")
    for step in steps(page):
        if step.kind == "picture":
            picture(step.text, reader).convert("RGB").quantize(128).save(DOCS / step.file, optimize=True)
        else:
            text = text.replace(f"\n{step.text}\n```", f"\n{reader.take(step)}\n```")
    (DOCS / page).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    sys.path.append(str(DOCS.parent / "tests"))  # for the simulated DATRAS file
    for each in sys.argv[1:] or PAGES:
        print(each, flush=True)
        with tempfile.TemporaryDirectory() as name:
            remake(Path(each).name, Path(name))
