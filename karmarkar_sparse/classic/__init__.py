"""The three phases of Karmarkar's method one by one, as the paper states them. For study: `solve` is far quicker."""

from karmarkar_sparse.classic.form import KarmarkarForm, to_karmarkar_form
from karmarkar_sparse.classic.projective import ProjectiveResult, ProjectiveStep, projective_method
from karmarkar_sparse.classic.purification import purify

__all__ = ["KarmarkarForm", "ProjectiveResult", "ProjectiveStep", "projective_method", "purify", "to_karmarkar_form"]
