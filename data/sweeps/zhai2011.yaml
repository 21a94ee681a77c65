# The case study under three sets of stand-in data.
chapters: [[6]]
seed: [0, 1, 2]
