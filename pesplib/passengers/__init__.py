"""Passengers who choose their routes: travel times, and the search that lowers them.

docs/passengers.md describes the measure and the method. From the outside in:

    routing, stations       exact travel times; weights, the fixed weights that they give
    search                  the method that takes a pool
    evolution, population   members, and which kind of child to make next
    searcher                one thread's anneals and crossovers
    routes, chain           that thread's candidate routes, and its timetable
    links                   the network that moves work on
    nodes, repetitions      events that move as one, and trips that are copies of each other
    folding                 one route for the journeys on all such trips

The terms of the code:

    pair     an origin and a destination with passengers
    step     an activity that passengers use
    node     events that fixed activities tie together
    link     an activity between two nodes
    folded   of a link: its slack counts modulo a part of the period
    block    the nodes of a line, or of lines that are tied closely
    route    one way for a pair to travel, as a list of links
    choice   a pair's routes without the links that all of them use

The constants of the search are empirical unless they say otherwise.
"""
