"""From files to files, in constant memory: what `cascade parse` and `cascade convert` do."""

from cascade.pipeline.conversion import convert_files
from cascade.pipeline.output import Style, Summary
from cascade.pipeline.parsing import parse_files

__all__ = ["Style", "Summary", "convert_files", "parse_files"]
