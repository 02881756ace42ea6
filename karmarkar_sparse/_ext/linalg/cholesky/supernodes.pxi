# From the elimination tree to nodes: which columns are thin, which share a panel, and in what order they all come.
# A node is a connected piece of the tree and is named here by its top column, whose rows are the node's rows.

cdef enum:
    # A thin column's map has m·(m + 1)/2 entries. All such maps together may have this many,
    THIN_ALLOWANCE = 1 << 18
    THIN_SHARE = 4  # or one for every so many nonzeros,
    THIN_PER_COLUMN = 12  # or so many for each column, which is what its padding in a panel would take.
    CACHED_NONZEROS = 100_000  # a larger factor comes from memory in every solve
    GROUPED_NONZEROS = 70_000  # a smaller factor is solved in less time than threads take to meet,
    COLUMN_NONZEROS = 12  # unless it has many columns, each of which takes as long as this many nonzeros
    GROUP_SHARES = 16  # enough groups to balance a few threads; each costs a pass over the top's columns
    COLUMNS_PER_JOINT = 50  # with more joints a thin subtree is a chain, which no threads can share
    TRUNK_SHARE = 3  # a column with a third of the factor beneath it has few others to run beside
    TRUNK_PANELS = 16  # roughly how many panels such a column's front is cut into,
    WIDTH_STEP = 24  # each a whole number of tiles wide

# The costs, in cycles over one factorisation and its solves, that decide whether a child joins its parent.
cdef double NODE_CYCLES = 500
cdef double ROW_CYCLES = 35
cdef double SCATTER_CYCLES = 0.7
cdef double CACHED_ZERO_CYCLES = 12
cdef double STREAMED_ZERO_CYCLES = 35
cdef double MULTIPLY_CYCLES = 0.1

cdef struct Forest:
    index_t size
    offset_t nonzeros
    const index_t* parent
    const index_t* below
    index_t* level  # a thin column's height in the tree; NONE for the others
    index_t* top  # of each column's node
    index_t* width  # by top
    index_t* group  # by top
    index_t* height  # by top
    index_t* sequence  # the tops, in their final order
    index_t* work  # 2·size + THIN_MOST + 2 entries
    offset_t* beneath  # the nonzeros in each column's subtree


cdef index_t thin_limit(Forest* f) noexcept nogil:
    cdef offset_t columns[THIN_MOST + 2]
    cdef offset_t allowance = max(<offset_t>THIN_ALLOWANCE, f.nonzeros // THIN_SHARE,
                                  <offset_t>THIN_PER_COLUMN * f.size)
    cdef index_t j, below
    memset(columns, 0, sizeof(columns))
    for j in range(f.size):
        columns[min(f.below[j], THIN_MOST + 1)] += 1
    for below in range(1, THIN_MOST + 1):
        allowance -= columns[below] * triangle(below)
        if allowance < 0:
            return below - 1
    return THIN_MOST


cdef void find_thin(Forest* f, index_t limit) noexcept nogil:
    """A column is thin if it and all its descendants are short."""
    cdef index_t j, parent
    fill_indices(f.level, 0, f.size)
    for j in range(f.size):
        if f.below[j] > limit:
            f.level[j] = NONE
        parent = f.parent[j]
        if parent != NONE and f.level[parent] != NONE:
            f.level[parent] = NONE if f.level[j] == NONE else max(f.level[parent], f.level[j] + 1)


cdef inline bint worth_joining(double width, double below, double joined_below, double zero_cycles) noexcept nogil:
    """Whether a node should be padded with zeros to `joined_below` rows, to become part of its parent."""
    cdef double zeros = width * (joined_below - below)
    cdef double cost = zeros * (zero_cycles + MULTIPLY_CYCLES * (joined_below + below) / 2)
    return cost <= NODE_CYCLES + below * (ROW_CYCLES + SCATTER_CYCLES * below / 2)


cdef void weigh_subtrees(Forest* f) noexcept nogil:
    cdef index_t j
    memset(f.beneath, 0, f.size * sizeof(offset_t))
    for j in range(f.size):
        f.beneath[j] += f.below[j] + 1
        if f.parent[j] != NONE:
            f.beneath[f.parent[j]] += f.beneath[j]


cdef inline bint is_grouped(Forest* f) noexcept nogil:
    return f.nonzeros + COLUMN_NONZEROS * <offset_t>f.size >= GROUPED_NONZEROS


cdef void split_thin_subtrees(Forest* f) noexcept nogil:
    """A thin subtree goes whole into one group. One that is too large falls apart if a few columns cease to be thin."""
    cdef offset_t share = f.nonzeros // GROUP_SHARES, heavy = 0
    cdef index_t j
    for j in range(f.size):
        heavy += f.level[j] != NONE and f.beneath[j] > share
    if is_grouped(f) and heavy <= f.size // COLUMNS_PER_JOINT:
        for j in range(f.size):
            if f.beneath[j] > share:
                f.level[j] = NONE


cdef inline index_t widest_at(Forest* f, index_t top) noexcept nogil:
    """Near the root, threads can only overlap the panels of one front, so it needs enough of them."""
    if f.nonzeros < GROUPED_NONZEROS or f.beneath[top] < f.nonzeros // TRUNK_SHARE:
        return WIDEST
    return min(WIDTH_STEP * (2 + (f.width[top] + f.below[top]) // (WIDTH_STEP * TRUNK_PANELS)), <index_t>WIDEST)


cdef void find_panels(Forest* f) noexcept nogil:
    """Join the columns that share their rows, then the nodes for which padding is cheaper than standing alone."""
    cdef index_t j, parent, above
    cdef index_t* heir = f.work  # the child that continues a column's node downwards
    cdef double zero_cycles = CACHED_ZERO_CYCLES if f.nonzeros < CACHED_NONZEROS else STREAMED_ZERO_CYCLES
    fill_indices(f.width, 1, f.size)
    fill_indices(heir, NONE, f.size)
    for j in range(f.size):
        parent = f.parent[j]
        if f.level[j] != NONE or parent == NONE or heir[parent] != NONE:
            continue
        if f.below[j] == f.below[parent] + 1 and f.width[j] < widest_at(f, j):
            heir[parent] = j
            f.width[parent] += f.width[j]
    for j in range(f.size - 1, -1, -1):
        parent = f.parent[j]
        f.top[j] = j
        if f.level[j] != NONE or parent == NONE:
            continue
        above = f.top[parent]
        if heir[parent] == j:
            f.top[j] = above
        elif f.width[j] + f.width[above] <= widest_at(f, above):
            if worth_joining(f.width[j], f.below[j], f.width[above] + f.below[above], zero_cycles):
                f.top[j] = above
                f.width[above] += f.width[j]


cdef index_t find_groups(Forest* f) noexcept nogil:
    """Pack whole subtrees into groups of like size. What is left above them, the top, gets the next number."""
    cdef offset_t share = f.nonzeros // GROUP_SHARES, packed = 0
    cdef index_t j, above, count = 1
    if not is_grouped(f):
        fill_indices(f.group, 0, f.size)
        return 1
    for j in range(f.size - 1, -1, -1):
        if f.top[j] != j:
            continue
        above = NONE if f.parent[j] == NONE else f.group[f.top[f.parent[j]]]
        if above != NONE or (f.beneath[j] > share and f.level[j] == NONE):
            f.group[j] = above
            continue
        if packed and packed + f.beneath[j] > share:
            count, packed = count + 1, 0
        packed += f.beneath[j]
        f.group[j] = count - 1
    for j in range(f.size):
        if f.top[j] == j:  # numbered upwards, in the order in which the top needs them
            f.group[j] = count if f.group[j] == NONE else count - 1 - f.group[j]
    return count


cdef void sort_by(const index_t* key, index_t keys, const index_t* items, index_t count, index_t* result,
                  index_t* cursor) noexcept nogil:
    """A stable counting sort."""
    cdef index_t k
    fill_indices(cursor, 0, keys + 1)
    for k in range(count):
        cursor[key[items[k]] + 1] += 1
    for k in range(keys):
        cursor[k + 1] += cursor[k]
    for k in range(count):
        result[cursor[key[items[k]]]] = items[k]
        cursor[key[items[k]]] += 1


cdef index_t list_thin(Forest* f, index_t* listed, index_t* cursor) noexcept nogil:
    """By level and then length: neighbours are independent, and the branches of their loops predictable."""
    cdef index_t j, count = 0, levels = 0
    for j in range(f.size):
        listed[count] = j
        count += f.level[j] != NONE
        levels = max(levels, f.level[j] + 1)
    sort_by(f.below, THIN_MOST + 1, listed, count, f.sequence, cursor)
    sort_by(f.level, levels, f.sequence, count, listed, cursor)
    return count


cdef index_t list_panels(Forest* f, index_t top_group, index_t* listed, index_t* cursor) noexcept nogil:
    """A group's in postorder. The top's by their height in it, so that threads find independent panels side by side."""
    cdef index_t* height = f.height
    cdef index_t j, above, count = 0, heights = 0
    fill_indices(height, 0, f.size)
    for j in range(f.size):
        if f.level[j] != NONE or f.top[j] != j:
            continue
        f.sequence[count] = j
        count += 1
        heights = max(heights, height[j] + 1)
        if f.group[j] == top_group and f.parent[j] != NONE:
            above = f.top[f.parent[j]]
            height[above] = max(height[above], height[j] + 1)
    sort_by(height, heights, f.sequence, count, listed, cursor)
    return count


cdef index_t arrange(Forest* f, index_t groups) noexcept nogil:
    """Order the nodes by group, thin columns first, and count them."""
    cdef index_t* listed = f.work
    cdef index_t* cursor = f.work + f.size
    cdef index_t count = list_thin(f, listed, cursor)
    count += list_panels(f, groups, listed + count, cursor)
    sort_by(f.group, groups + 1, listed, count, f.sequence, cursor)
    return count
