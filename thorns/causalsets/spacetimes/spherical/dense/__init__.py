"""Fill square blocks of the relation matrix. Each step, or *tier*, says "related", "unrelated" or "undecided".

A *cell* is a run of 256 `labels`, whose events are close in t and r. A *tile* is the pairs of two cells. A
*model* is a polynomial for σ that has been fitted to the table, over the ranges of a square of cells. A pair passes
through these modules in turn, and only the first few see most pairs:

    block_kernel    gathers what the kernel needs: the `cells`, and a table for each thread from `thread_tables`.
    blocks          splits a block until one model fits, and fills in tiles that lie wholly inside or outside the cone.
    tiles           hands each other tile down the following tiers.
    sweep           tests all of its pairs in 16-bit integers, by the model to second order. With no model it uses
                    an upper bound on σ, which can only show that a pair is unrelated.
    tiers           tests the undecided ones by the whole model, or with none by a linear grid, and then by the table.
    delay_filter    replaces the sweep if there is no model and the earlier cell reaches outside the horizon. It uses
                    the delay grid, first through `delay_bounds` and then by interpolation.

The last few pairs go to `exact.pairs`. Events on one radial line need none of this, and go to `radial` instead.
"""
