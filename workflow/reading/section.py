"""What every section of a config shares: forgiving keys, and refusals that name them."""

import ast
import inspect
from collections.abc import Collection, Iterable, Mapping
from functools import cache, partial
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from .names import choose, fold
from .numbers import whole_number
from .refusal import Refusal, shown, suggestion, under


def _describe_keys(schema: dict[str, Any], section: Any) -> None:
    for key, meaning in section.meanings().items():
        schema["properties"][key]["description"] = meaning


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        json_schema_extra=_describe_keys,
        serialize_by_alias=True,
        defer_build=True,
    )

    @classmethod
    def read(cls, given: Any, context: Any = None) -> Self:
        try:
            return cls.model_validate(given, context=context)
        except ValidationError as failure:
            error = failure.errors(include_url=False)[0]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, Refusal):
            raise Refusal(cause.reason, *error["loc"], *cause.path)
        if error["type"] == "missing":
            raise Refusal("this key is missing; add it", *error["loc"])
        raise Refusal(f"{shown(error['input'])} is refused. {error['msg']}", *error["loc"])

    @classmethod
    def read_each(cls, items: Iterable[Any]) -> list[Self]:
        sections = []
        for position, item in enumerate(items):
            with under(position):
                sections.append(cls.read(item))
        return sections

    @classmethod
    @cache
    def known_keys(cls) -> tuple[str, ...]:
        return tuple(field.alias or name for name, field in cls.model_fields.items())

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """The docstring under each key. Pydantic would read them all at import, which is slow."""
        meanings = {}
        for section in reversed(cls.__mro__[: cls.__mro__.index(Section)]):
            definition: Any = ast.parse(inspect.getsource(section)).body[0]
            for statement, below in pairwise(definition.body):
                match statement, below:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        meanings[cls.model_fields[name].alias or name] = inspect.cleandoc(text)
        return meanings

    @classmethod
    def has_key(cls, typed: object) -> bool:
        return fold(typed) in cls.known_keys()

    @classmethod
    def from_shorthand(cls, given: Any) -> Any:
        """The keys that something other than a mapping stands for."""
        keys = ", ".join(cls.known_keys())
        raise Refusal(f"expected 'key: value' lines, but found {shown(given)}. The keys are {keys}")

    @classmethod
    def advice_on(cls, unknown_key: str) -> str:
        return suggestion(unknown_key, cls.known_keys())

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            given = cls.from_shorthand(given)
        spelt: dict[str, Any] = {}
        for typed, value in given.items():
            key = str(typed) if typed in cls.known_keys() else fold(typed)
            if key not in cls.known_keys():
                raise Refusal(f"unknown key; {cls.advice_on(key)}", str(typed)[:60])
            if key in spelt:
                raise Refusal("this key is given twice; keep one", key)
            spelt[key] = value
        return spelt


def whole(minimum: int, maximum: int) -> BeforeValidator:
    return BeforeValidator(
        partial(whole_number, minimum=minimum, maximum=maximum),
        json_schema_input_type=Annotated[int, Field(ge=minimum, le=maximum)],
    )


def one_of(known: Collection[str], what: str) -> BeforeValidator:
    return BeforeValidator(
        partial(choose, known=known, what=what), json_schema_input_type=Literal[*known]
    )
