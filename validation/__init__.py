"""Full-size runs that produce the figures and tables in docs/. Run each as ``python -m validation.NAME``."""
