"""Kernels that let tests call routines. Apart from the tests, they are cached like any other."""

from lqf_core.engine.buffers.formula import evaluate
from lqf_core.engine.compiled.jit import kernel
from lqf_core.engine.levels.event_draws import BLOCK, STEPS, draw_block
from lqf_core.engine.queues.idle import repeat_step
from lqf_core.engine.random.counts import failures
from lqf_core.engine.random.gaps import exponential_of, gap
from lqf_core.engine.random.streams import word


@kernel
def word_at(key, index):
    return word(key, index)


@kernel
def exponential_at(bits):
    return exponential_of(bits)


@kernel
def draw_gaps(state, law, shape, biased, out):
    for at in range(len(out)):
        out[at] = gap(state, law, shape, biased)


@kernel
def draw_failures(stream, successes, chance, out):
    for at in range(len(out)):
        out[at] = failures(stream, successes, chance)


@kernel
def draw_events(table, keys, draws, out):
    for block in range(len(out)):
        draw_block(table, keys, block * STEPS, draws)
        for at in range(BLOCK):
            out[block, at] = draws[at]


@kernel
def repeated(moment, step, until):
    return repeat_step(moment, step, until)


@kernel
def evaluated(formula, accounts, now):
    return evaluate(formula, accounts[0], now)
