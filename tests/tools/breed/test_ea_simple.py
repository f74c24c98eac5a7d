import copy
import inspect
import operator
import random
import weakref

import pytest

import frugalgp

pytest.importorskip("deap")
from deap import algorithms, base, gp, tools


class Fitness(base.Fitness):
    weights = (1.0,)


class Bits(list):
    def __init__(self, bits):
        super().__init__(bits)
        self.fitness = Fitness()


class Program(gp.PrimitiveTree):
    def __init__(self, nodes):
        super().__init__(nodes)
        self.fitness = Fitness()


def one_max():
    toolbox = base.Toolbox()
    toolbox.register("individual", lambda: Bits(random.choices((0, 1), k=20)))
    toolbox.register("evaluate", lambda bits: (sum(bits),))
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
    return toolbox


def trees():
    primitives = gp.PrimitiveSet("main", 1)
    for function in operator.add, operator.sub:
        primitives.addPrimitive(function, 2)
    toolbox = base.Toolbox()
    toolbox.register("grow", gp.genHalfAndHalf, pset=primitives, min_=1, max_=3)
    toolbox.register("individual", lambda: Program(toolbox.grow()))
    toolbox.register("evaluate", lambda tree: (gp.compile(tree, primitives)(1),))
    toolbox.register("select", tools.selRandom)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=toolbox.grow, pset=primitives)
    toolbox.decorate("mate", gp.staticLimit(len, 25))
    return toolbox


def test_it_takes_deaps_arguments():
    def defaults(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    assert defaults(frugalgp.eaSimple) == defaults(algorithms.eaSimple)


@pytest.mark.parametrize("size", [1, 2, 15, 20])
@pytest.mark.parametrize("make_toolbox", [one_max, trees])
def test_it_gives_deaps_population_logbook_hall_of_fame_and_output(make_toolbox, size, capsys):
    def outcome(eaSimple):
        random.seed(size)
        toolbox, best = make_toolbox(), tools.HallOfFame(3)
        stats = tools.Statistics(lambda individual: individual.fitness.values)
        stats.register("max", max)
        population = [toolbox.individual() for _ in range(size)]
        final, logbook = eaSimple(population, toolbox, 0.6, 0.3, 6, stats, best)
        assert final is population
        individuals = [(str(each), each.fitness.values) for each in [*final, *best]]
        return individuals, list(logbook), capsys.readouterr().out, random.random()

    assert outcome(frugalgp.eaSimple) == outcome(algorithms.eaSimple)


def test_it_keeps_m_plus_two_alive_where_deap_keeps_two_m():
    def peak(eaSimple):
        random.seed(0)
        toolbox, alive, counts = one_max(), weakref.WeakValueDictionary(), []

        def counted(individual):
            alive[id(individual)] = individual
            counts.append(len(alive))
            return individual

        toolbox.register("clone", lambda individual: counted(copy.deepcopy(individual)))
        population = [counted(toolbox.individual()) for _ in range(30)]
        eaSimple(population, toolbox, 0.6, 0.3, 10, verbose=False)
        return max(counts)

    assert peak(frugalgp.eaSimple) <= 32
    assert peak(algorithms.eaSimple) >= 60


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt])
def test_an_operators_own_exception_arrives_and_the_population_is_whole(failure):
    toolbox, population = one_max(), [Bits([place]) for place in range(6)]

    def mate(mum, dad):
        if mum == [2]:
            raise failure
        return Bits([*mum, *dad]), Bits([*dad, *mum])

    toolbox.register("select", lambda individuals, count: individuals)
    toolbox.register("mate", mate)
    with pytest.raises(failure) as caught:
        frugalgp.eaSimple(population, toolbox, 1, 0, 1, verbose=False)
    assert caught.type is failure
    assert population == [[0, 1], [1, 0], [2], [3], [4], [5]]


def test_an_operator_that_reads_the_population_list_does_not_see_the_last_generation():
    def seen(eaSimple):
        toolbox, population, views = one_max(), [Bits([place]) for place in range(4)], {}

        def look(operator):
            views[operator] = [each and each[0] for each in population]

        toolbox.register("select", lambda individuals, count: look("select") or individuals[::-1])
        toolbox.register(
            "mate", lambda a, b: look("mate") or (Bits([a[0] + 10]), Bits([b[0] + 10]))
        )
        toolbox.register("mutate", lambda child: look("mutate") or (child,))
        toolbox.register("evaluate", lambda child: look("evaluate") or (0,))
        eaSimple(population, toolbox, 1, 1, 1, verbose=False)
        return views

    last, children = [0, 1, 2, 3], [13, 12, 11, 10]
    assert seen(algorithms.eaSimple) == dict.fromkeys(
        ["select", "mate", "mutate", "evaluate"], last
    )
    assert seen(frugalgp.eaSimple) == {
        "select": last,
        "mate": [None, None, 1, 0],
        "mutate": children,
        "evaluate": children,
    }


def test_a_summary_taken_in_select_gives_deaps_result():
    def outcome(eaSimple):
        random.seed(0)
        toolbox, summary = one_max(), {}
        population = [toolbox.individual() for _ in range(20)]

        def select(individuals, count):
            summary["ones"] = sum(map(sum, individuals)) / (20 * len(individuals))
            return tools.selTournament(individuals, count, 2)

        toolbox.register("select", select)
        toolbox.register("mutate", lambda bits: tools.mutFlipBit(bits, 1 - summary["ones"]))
        return eaSimple(population, toolbox, 0.6, 0.5, 6, verbose=False)[0]

    assert outcome(frugalgp.eaSimple) == outcome(algorithms.eaSimple)
