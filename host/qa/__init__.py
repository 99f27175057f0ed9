"""Quality assurance: the calculations of Method 320, its Protocol, PS-15 and NIOSH 3800."""
