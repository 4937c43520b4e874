"""What every part of a config's schema is made of."""

from typing import Annotated, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

T = TypeVar("T")


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Text = Annotated[str, Field(min_length=1)]
Listed = Annotated[list[T], BeforeValidator(_as_list)]
OneOrMore = Annotated[Listed[T], Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    main_key: ClassVar[str | None] = None  # the key that a bare value is short for

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        """A heading with nothing under it sets nothing."""
        return {} if value is None else value
