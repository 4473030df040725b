"""A still picture of the first sample's fit, which covers the page until its live plots are drawn."""

import base64
from functools import cache
from pathlib import Path

from ...data.samples import FOLDER

PICTURE = FOLDER / "weather_first.png"


@cache
def template() -> str:
    text = Path(__file__).with_name("first_picture.html").read_text(encoding="utf-8")
    return text.replace("PICTURE", base64.b64encode(PICTURE.read_bytes()).decode())
