# How the rules' gaps change with the cycle time of new releases.
cycle_time: [720, 1440]
seed: [0, 1]
orders: 50
replications: 2
milp_orders: 5
time_limit: 1
trials: 50
