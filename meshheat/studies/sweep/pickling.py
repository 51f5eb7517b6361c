"""Pickle a job for Dask's workers, with the classes of models that a user's own script defines.

Cloudpickle rebuilds such a class empty, and sets its attributes afterwards. But Equinox reads a class's
fields as it is created, so JAX would drop their values on a worker, and the defaults would be used.
"""

import dataclasses
import io
import types
from typing import Any

import cloudpickle
import equinox as eqx


def dumps(job: Any) -> bytes:
    buffer = io.BytesIO()
    _ModelPickler(buffer).dump(job)
    return buffer.getvalue()


class _ModelPickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        reduced = super().reducer_override(item)
        if reduced is NotImplemented or not (isinstance(item, type) and issubclass(item, eqx.Module)):
            return reduced
        is_static = {each.name: each.metadata.get("static", False) for each in dataclasses.fields(item)}
        return _class_with_fields, (item.__name__, item.__bases__, is_static), *reduced[2:]


def _class_with_fields(name: str, bases: tuple[type, ...], is_static: dict[str, bool]) -> type:
    body: dict[str, Any] = {key: eqx.field(static=static, kw_only=True) for key, static in is_static.items()}
    body["__annotations__"] = dict.fromkeys(is_static, Any)
    return types.new_class(name, bases, exec_body=lambda namespace: namespace.update(body))
