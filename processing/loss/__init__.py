"""Loss per length of a trace, from coupons and a look-up table of fixtures."""
