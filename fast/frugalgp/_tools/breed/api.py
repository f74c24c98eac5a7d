"""`breed` and `breed_pooled`."""

from collections.abc import Callable, Iterable

from .breeding import Breeding
from .outcomes import Brood, Genome
from .plan import Entry
from .pooled import Array, PooledBreeding


def breed(
    parents: list[Genome],
    plan: Iterable[Entry],
    make_child: Callable[[int, Genome, Genome], Genome] | None = None,
    threads: int = 1,
    *,
    evaluate: Callable[[Genome], object] | None = None,
    make_twins: Callable[[int, Genome, Genome], Iterable[Genome]] | None = None,
) -> Brood[Genome]:
    """Replace a generation, with at most M + 2N genomes alive, and return the children in order.

    M is the number of parents or of children, whichever is larger, and N is `threads`.

    Args:
        parents: Any objects. Each is replaced by None once its last child is made, and the list
            ends empty. A genome that is also held elsewhere is not freed.
        plan: Indices into `parents`: `(mum, dad)` for a child, `(mum,)` for a child with one
            parent, who is passed as both, and `Twins(mum, dad)` for two children from one call.
        make_child: `make_child(child_index, mum, dad)` returns a child, and changes neither parent.
        threads: How many callbacks may run at once. With 1, they run on the calling thread.
        evaluate: `evaluate(child)` runs once the child has released its parents. The results are
            in the returned list's `fitness`.
        make_twins: `make_twins(child_index, mum, dad)` returns that child and the next.

    Raises:
        InputError: The plan is malformed or cannot keep the bound. Nothing has been freed.
        BreedError: A callback raised. It holds the finished children and the surviving parents.
        BreedInterrupted: Ctrl-C came. It holds the same.
    """
    return Breeding(parents, plan, make_child, make_twins, evaluate, threads).run()


def breed_pooled(
    parents: list[Array],
    plan: Iterable[Entry],
    make_child: Callable[[int, Array, Array, Array], object] | None = None,
    threads: int = 1,
    *,
    evaluate: Callable[[Array], object] | None = None,
    make_twins: Callable[[int, Array, Array, Array, Array], object] | None = None,
    spares: list[Array] | None = None,
) -> Brood[Array]:
    """`breed` for numpy arrays of one shape and dtype, which writes children over freed parents.

    `make_child(child_index, mum, dad, out)` fills all of `out`, and `make_twins` gets two such
    buffers. Copy any parent that must outlive the call.

    Buffers that are left over go into `spares`. Pass the same list, at first empty, to every
    generation, and a whole run allocates at most M + 2N arrays.
    """
    spares = [] if spares is None else spares
    return PooledBreeding(spares, parents, plan, make_child, make_twins, evaluate, threads).run()
