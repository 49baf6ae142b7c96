"""Trees drawn for people: in a terminal, as SVG, and on a page that steps through the cascade."""

from cascade.pictures.page import html_page
from cascade.pictures.terminal import pretty
from cascade.pictures.vector import svg

__all__ = ["html_page", "pretty", "svg"]
