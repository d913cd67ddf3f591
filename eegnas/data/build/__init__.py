"""From a catalog to a data set: plan, cut into examples, group, and cache."""
