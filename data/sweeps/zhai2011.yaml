# The case study under three sets of stand-in data, and both sides of reading C.
experiments: [[case]]
seed: [0, 1, 2]
ls1_late_only: [true, false]
