"""The layout of `--help`: plain text that fits 80 columns, with no Python types in it."""

from inspect import cleandoc
from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first line, which the list of commands then wraps and does not cut."""
        return cleandoc(self.help or "").partition("\n")[0]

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
        """As it is written, since a command that has been wrapped cannot be pasted."""
        if self.epilog:
            formatter.write(f"\n{self.epilog}\n")


def example(*lines: str) -> str:
    """An epilog. Several lines make one command."""
    return "Example:\n  trapwave " + " \\\n    ".join(lines)


def _name_of(argument: Any) -> str:
    return (argument.metavar or argument.name.upper()) + "..." * (argument.nargs != 1)
