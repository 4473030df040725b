"""Retake docs/drag.gif from the live page: `python -m docs.animate`, with the `dev` extra installed."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

from tests.browser.driving import launch, serving, settle, slider_point

FILE = Path(__file__).with_name("drag.gif")
WINDOW = {"width": 880, "height": 700}
# Each slider goes through these shares of its length, and then returns to where it began.
STROKES = (("s", (0.06, 0.42)), ("lambda2", (0.56, 0.12)))
FRAMES_A_LENGTH, MILLISECONDS = 42, 70
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def picture(page, x, y):
    """The window, with a pointer, which a screenshot lacks."""
    page.evaluate(PAINTED)
    image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    arrow = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)]) + np.array([x, y])
    ImageDraw.Draw(image).polygon(arrow.ravel().tolist(), fill="black", outline="white")
    return image


def stroke(page, name, turns):
    start = float(page.locator(f"[data-slider={name}] input[type=range]").input_value()) / 2000
    page.mouse.move(*slider_point(page, name, start))
    page.mouse.down()
    for here, there in zip((start, *turns), (*turns, start), strict=True):
        eased = (1 - np.cos(np.linspace(0, np.pi, round(abs(there - here) * FRAMES_A_LENGTH) + 2))) / 2
        for share in here + (there - here) * eased[1:]:
            page.mouse.move(*(point := slider_point(page, name, share)))
            yield picture(page, *point)
    page.mouse.up()
    settle(page)


def main():
    with serving() as server, sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=WINDOW)
        page.goto(server.url)
        settle(page)
        page.wait_for_timeout(1500)
        frames = [frame for name, turns in STROKES for frame in stroke(page, name, turns)]
    # With one palette, whatever stands still is stored once.
    sheet = Image.fromarray(np.vstack(frames[:: len(frames) // 6]))
    palette = sheet.quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(FILE, save_all=True, append_images=rest, duration=MILLISECONDS, loop=0, optimize=True)
    print(f"{len(frames)} frames, {FILE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
