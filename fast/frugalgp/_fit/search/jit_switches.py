"""Turns the tables of functions into jumps, for compiled code."""

from ..._engine.runtime.jit.unit import switch
from . import moves, operations

switch(operations.compute, operations.VALUE_LOOPS)
switch(operations.chain, operations.SLOPE_LOOPS)
switch(moves.make_move, moves.MOVES)
