"""The layout of `--help`: plain text that fits 80 columns, with no Python types in it."""

from typing import Any

from typer import Argument, Option
from typer.core import TyperCommand


class Command(TyperCommand):
    """A function's docstring is its help, and ends with an example."""

    def __init__(self, *arguments: Any, help: str | None, **keywords: Any) -> None:
        description, _, self._example = (help or "").partition("\n\nExample:")
        super().__init__(*arguments, help=description, **keywords)

    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first line, which the list of commands then wraps and does not cut."""
        return (self.help or "").partition("\n")[0]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [param for param in self.params if param.param_type_name == "argument"]
        # A name that has brackets of its own says for itself what may be left out.
        names = [
            name if one.required or "[" in name else f"[{name}]"
            for one, name in zip(arguments, map(_name_of, arguments), strict=True)
        ]
        return ["[OPTIONS]", *names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for param in self.get_params(ctx):
            if not (record := param.get_help_record(ctx)):
                continue
            if param.param_type_name == "argument":
                sections["Arguments"].append((_name_of(param), record[1].replace("[required]", "")))
            else:
                panel = getattr(param, "rich_help_panel", None)
                sections.setdefault(panel or "Options", []).append(record)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Show the example as it is written, since a wrapped command cannot be pasted."""
        formatter.write(f"\nExample:{self._example}\n")


def _name_of(parameter: Any) -> str:
    return parameter.metavar if parameter.nargs == 1 else f"{parameter.metavar}..."


def argument(name: str, text: str) -> Any:
    return Argument(metavar=name, help=text)


def option(usage: str, text: str, **settings: Any) -> Any:
    """`usage` is its flags and then the name of any value, as in "--output -o DIR"."""
    flags = usage.split()
    value = None if flags[-1].startswith("-") else flags.pop()
    return Option(*flags, metavar=value, help=text, **settings)
