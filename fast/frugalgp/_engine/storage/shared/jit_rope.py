"""In compiled code, a rope's fields are simply at its address."""

from ...runtime.jit.structs import struct_at
from .rope import Rope, at

struct_at(at, Rope)
