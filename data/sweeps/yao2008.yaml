# How the number of component machines changes the share of instances that chapter 5's bounds solve at the root.
experiments: [[streaming_roots]]
streaming_machines: [[3], [6], [9]]
