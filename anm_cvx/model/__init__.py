"""The SDP in CVXPY, for users to change. Start at ``model``.

It may import ``solving`` and what that imports. Importing it loads CVXPY.
"""

from anm_cvx.model.model import Model as Model
