"""From sensor readings to remaining life: `prior.learn_prior(condition).remaining_life(track).quantiles(levels)`."""
