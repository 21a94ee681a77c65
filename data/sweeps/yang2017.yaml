# How the heuristics and the bound fare as lots grow relative to the orders.
experiments: [[heuristics]]
capacities: [12, 20, 40]
orders: [[20, 30]]
replications: 10
