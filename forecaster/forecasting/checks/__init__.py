"""How today's file differs from the fitted data, for runs that nobody watches."""
