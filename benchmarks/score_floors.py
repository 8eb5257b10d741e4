"""What each score of the timing model must reach, as (at least, at most).

Where the model has a stated target, that is the floor. The others leave room for chance below
today's scores. Do not lower one to let a change pass.
"""

FLOORS = {
    ("Retina", "found, of 39"): (38, None),
    ("Retina", "wrong sign"): (None, 0),
    ("Retina", "reverse"): (None, 1),
    ("Imposed", "found, of 48"): (24, None),
    ("Imposed", "false"): (None, 2),
    ("Interneurons", "excitatory, of 56"): (None, 4),
    ("Nigra", "excitatory, of 2308"): (None, 10),
    ("Plate", "between wells"): (None, 1),
    ("Rats", "within an animal"): (38, None),
    ("Rats", "between animals"): (None, 1),
    ("Planted in Cori", "excitatory found"): (0.54, None),
    ("Planted in Cori", "inhibitory found"): (0.22, None),
    ("Planted in Cori", "impossible"): (None, 3),
    ("Cori", "connections"): (230, None),
    ("Cori", "against Dale's law"): (None, 0.05),
    ("Cori in halves", "confirmed"): (0.87, None),
    ("spycon's network", "Matthews"): (0.92, None),
    ("TSPE's network", "early ones found"): (0.85, None),
    ("TSPE's network", "false"): (None, 15),
    ("TSPE's network", "Matthews, to 25 ms"): (0.8, None),
    # About 8 of the 80,000 p-values are due under the last level, so it has the most room.
    ("No synapses", "p < 0.01, over its due"): (None, 1.2),
    ("No synapses", "p < 0.001, over its due"): (None, 1.4),
    ("No synapses", "p < 0.0001, over its due"): (None, 2),
}

# For each simulated kind: the least share found, and the most false discoveries.
SIMULATED = {
    "Strong and sharp pairs": (1, 0.06),
    "Bursts, synchrony and dead time": (0.58, 0.06),
    "Strong chains": (0.72, 0.1),
    "4 units": (0.8, 0.1),
    "300 units": (0.42, 0.06),
    "Quiet units": (0.55, 0.06),
    "Busy units": (0.62, 0.06),
    "A clock of 1 ms": (0.65, 0.06),
    "Two clocks": (0.65, 0.06),
    "Round peaks, all at 1 ms": (0.8, 0.06),
    "Slow synapses": (0.88, 0.06),
    "Late synapses, to 25 ms": (0.88, 0.06),
    "Delayed common input": (0.7, 0.17),
    "Sparse, bursts of 10 ms": (0.42, 0.1),
    "Sparse, bursts of 4 ms": (0.3, 0.1),
    "Sparse, self-bursting": (0.48, 0.1),
}
for kind, (found, false) in SIMULATED.items():
    FLOORS[kind, "found"] = (found, None)
    FLOORS[kind, "false discoveries"] = (None, false)
