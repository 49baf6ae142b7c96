"""The page at `/`: the page of `--to html`, empty, with a form that fills it."""

import re
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files

from cascade.pictures import html_page


def render(models: Sequence[str]) -> str:
    form = files("cascade.server").joinpath("form.html").read_text(encoding="utf-8")
    choices = "".join(f'<option value="{escape(name)}">{escape(name)}</option>' for name in models)
    return "".join(html_page([])).replace("<main>", form.replace("<!-- models -->", choices) + "<main>")


def security_policy(html: str) -> str:
    """The browser is to run the page's own scripts and no others, and to talk only to this server."""
    scripts = re.findall(r"<script>(.*?)</script>", html, re.DOTALL)
    hashes = " ".join(
        f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'" for script in scripts
    )
    return f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; connect-src 'self'"
