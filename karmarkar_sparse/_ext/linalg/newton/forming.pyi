from karmarkar_sparse._ext.linalg.newton.schur import SchurPattern

class Former:
    pattern: SchurPattern

class RowFormer(Former):
    def __init__(self, pattern: SchurPattern, threads: int) -> None: ...

class TermFormer(Former):
    def __init__(self, pattern: SchurPattern, threads: int) -> None: ...

class ColumnFormer(Former):
    def __init__(self, pattern: SchurPattern, threads: int, parts: int) -> None: ...

def new_former(pattern: SchurPattern, threads: int, lasting: bool) -> Former: ...
