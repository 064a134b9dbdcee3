"""Texts that are rows of numbers or names: matrices, tables of pairs, and lists.

`reading` finds the `head` of the text and splits the rest into `rows`: of numbers where that is all there is, and
otherwise of CSV `cells`. If the header names the columns (`headers`), `pairs` reads them. If not, `layouts` tells what
the rows mean.
"""
