"""The paper's three phases on their own, on the solver's sparse parts."""

from karmarkar_sparse.classic.form import KarmarkarForm, to_karmarkar_form
from karmarkar_sparse.classic.projective import ProjectiveResult, ProjectiveStep, projective_method
from karmarkar_sparse.classic.purification import purify

__all__ = ["KarmarkarForm", "ProjectiveResult", "ProjectiveStep", "projective_method", "purify", "to_karmarkar_form"]
