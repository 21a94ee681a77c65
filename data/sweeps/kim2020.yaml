# How much the dominance rules prune as due dates tighten.
due_factors: [1.7, 0.9, 0.5]
pruning_orders: [[10, 15]]
experiments: [[pruning]]
