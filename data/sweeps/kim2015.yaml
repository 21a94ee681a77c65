# How the ranking of the priority rules changes as due dates tighten.
experiments: [[rules]]
due_factors: [1.7, 1.3, 0.9]
