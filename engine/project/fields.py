"""The building blocks of the project schema."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
)


class Settings(BaseModel):
    """A table of the project file. Settings never change: an edit makes new ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def _absolute(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError('This must be the name of a file, such as "near.sgy".')
    path = Path(value.replace("\\", "/")) if isinstance(value, str) else value
    return Path(os.path.normpath(((info.context or {}).get("folder", Path()) / path).absolute()))


def _relative(path: Path, info: SerializationInfo) -> Any:
    if not info.context:
        return path
    try:
        return Path(os.path.relpath(path, info.context["folder"])).as_posix()
    except ValueError:  # On another drive.
        return path.as_posix()


File = Annotated[Path, BeforeValidator(_absolute), PlainSerializer(_relative)]
"""Absolute in memory, and relative to the project on disk."""
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=-1e30, lt=1e30)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
End = Annotated[float, Field(strict=True)]
Whole = Annotated[int, Field(strict=True, gt=-(2**63), lt=2**63)]
Count = Annotated[Whole, Field(gt=0)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
