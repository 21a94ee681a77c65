"""Our reference solvers, one folder for each problem. The helper reaches them through `lotlab.solve`."""
