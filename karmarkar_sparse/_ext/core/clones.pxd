"""`cloned`, as the return type of a kernel that returns nothing, has it compiled for wide vectors too."""

cdef extern from "core/clones.h":
    ctypedef void cloned "KS_CLONED void"
