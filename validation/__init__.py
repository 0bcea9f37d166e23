"""Full-size runs that produce the figures and tables in docs/. ``python -m validation`` lists them."""
