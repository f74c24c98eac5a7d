"""The artificial ant on the Santa Fe trail: a problem with its own functions and fitness.

An ant has 600 moves to eat 89 pellets. Its program runs again and again until the moves are spent.
The problem and the trail are from J. R. Koza, Genetic Programming, MIT Press, 1992.

    python examples/ant.py [SEED]
"""

import sys
from collections.abc import Sequence
from typing import Any

import frugalgp
from frugalgp import Function

TRAIL = """
.###............................
...#............................
...#.....................###....
...#....................#....#..
...#....................#....#..
...####.#####........##.........
............#................#..
............#.......#...........
............#.......#...........
............#.......#........#..
....................#...........
............#...................
............#................#..
............#.......#...........
............#.......#.....###...
.................#.....#........
................................
............#...................
............#...#.......#.......
............#...#..........#....
............#...#...............
............#...#...............
............#.............#.....
............#..........#........
...##..#####....#...............
.#..............#...............
.#..............#...............
.#......#######.................
.#.....#........................
.......#........................
..####..........................
................................
"""
SIDE, MOVES = 32, 600
FOOD = frozenset(
    (x, y) for y, row in enumerate(TRAIL.split()) for x, cell in enumerate(row) if cell == "#"
)

LEAVES = ("move", "left", "right")
FUNCTIONS = (Function("if_food_ahead", 2), Function("progn2", 2), Function("progn3", 3))


def pellets_left(root: Any) -> int:
    """Run a program. A node has a `name` and `children`; a stack lets it be of any depth."""
    food, x, y, east, south = set(FOOD), 0, 0, 1, 0
    moves, pending = 0, []
    while moves < MOVES and food:
        node = pending.pop() if pending else root
        if node.name == "if_food_ahead":
            sees_food = ((x + east) % SIDE, (y + south) % SIDE) in food
            pending.append(node.children[0 if sees_food else 1])
        elif node.children:
            pending += reversed(node.children)
        else:
            moves += 1
            if node.name == "move":
                x, y = (x + east) % SIDE, (y + south) % SIDE
                food.discard((x, y))
            else:
                east, south = (south, -east) if node.name == "left" else (-south, east)
    return len(food)


def evolve(seed: int, population: int = 500, generations: int = 50) -> frugalgp.Result:
    return frugalgp.run(
        frugalgp.Problem.custom(lambda tree: pellets_left(tree.root), leaves=LEAVES),
        frugalgp.Settings(
            functions=FUNCTIONS,
            population=population,
            max_depth=17,
            subtree_mutation=0.2,
            seed=seed,
        ),
        frugalgp.Execution(threads=1),  # a fitness in Python gains from more only without the GIL
        generations=generations,
        on_generation=lambda generation: generation.best_fitness == 0,
    )


def main(arguments: Sequence[str]) -> None:
    result = evolve(int(arguments[0]) if arguments else 1)
    eaten = len(FOOD) - result.best_fitness
    print(f"{eaten:.0f} of {len(FOOD)} pellets, in generation {result.best_generation}:")
    print(result.best.text(100))


if __name__ == "__main__":
    main(sys.argv[1:])
