"""``python -m anm_cvx``."""

from anm_cvx.cli.main import main

if __name__ == "__main__":
    main(prog_name="anm-cvx")
