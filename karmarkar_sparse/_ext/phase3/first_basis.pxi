# The basis that purification starts from. From its host it needs `Purifier` and `sort_by_length`.

cdef double CHOICE_PIVOT = 1e-2  # a column that adds less is left out; a move brings it in if it is needed
cdef double MANY_LEFT_OUT = 100, LEFT_OUT_SHARE = 0.01  # of the rows; from there on, finer pivots are tried
cdef double HUGE_INVERSE = 1e12  # a first basis that magnifies more is chosen again
# With more columns than this for each row without a logical, and this many in all, the LU is not offered them all.
cdef double CROWDED = 1.5
cdef index_t FEWEST_THINNED = 200


cdef index_t list_by_weight(FactoredBasis b, const double* basic_weight) noexcept nogil:
    """The FREE variables, by falling power of two of their weights."""
    cdef index_t place[EXPONENTS]
    cdef index_t k, count = 0, power
    memset(place, 0, sizeof(place))
    for k in range(b.total):
        if b.status[k] == FREE:
            place[exponent(basic_weight[k])] += 1
    for power in range(EXPONENTS - 1, -1, -1):
        place[power], count = count, count + place[power]
    for k in range(b.total):
        if b.status[k] == FREE:
            b.candidates[place[exponent(basic_weight[k])]] = k
            place[exponent(basic_weight[k])] += 1
    return count


cdef bint is_crowded(FactoredBasis b, index_t count) noexcept nogil:
    cdef index_t c, logicals = 0
    for c in range(count):
        logicals += b.candidates[c] >= b.n
    return count - logicals > max(CROWDED * (b.m - logicals), FEWEST_THINNED)


cdef index_t offer_fewer(Purifier p, FactoredBasis b, index_t count) except -1 nogil:
    """On a large face any basis is as right as another, and one of short columns makes every move cheap."""
    cdef index_t* spare = unset_indices(p.arena, count)
    memcpy(spare, b.candidates, count * sizeof(index_t))
    sort_by_length(b, spare, count, False, b.candidates)
    with gil:
        return thin_candidates(b, count, CHOICE_PIVOT)


cdef int factorise_candidates(Tableau t, FactoredBasis b, index_t count) except -1 nogil:
    """Small pivots by the hundred are no accident, but a time step or the like. A move for each would be quadratic."""
    b.factor.factorise(b.candidates, count, CHOICE_PIVOT, False, b.watch)
    cdef index_t left_out = min(b.factor.elimination.narrowly_rejected, b.m - b.factor.elimination.rank)
    if left_out >= max(MANY_LEFT_OUT, LEFT_OUT_SHARE * b.m):
        b.factor.factorise(b.candidates, count, FINE_PIVOT, False, b.watch)
        if has_huge_inverse(t, b):
            b.factor.factorise(b.candidates, count, CHOICE_PIVOT, False, b.watch)
    return 0


cdef int choose_first_basis(Purifier p, FactoredBasis b, Tableau t, const double* basic_weight) except -1 nogil:
    """As many FREE variables as are independent, and logicals in the rows that they leave."""
    cdef index_t k, count = list_by_weight(b, basic_weight)
    cdef bint has_choice = count > b.m
    b.is_factored = False
    if is_crowded(b, count):
        count = offer_fewer(p, b, count)
    factorise_candidates(t, b, count)
    if (has_choice or b.factor.elimination.rank < b.m) and has_huge_inverse(t, b):
        count = list_by_weight(b, basic_weight)
        b.factor.factorise(b.candidates, count, CHOICE_PIVOT, True, b.watch)
        if has_huge_inverse(t, b) and b.factor.elimination.tighten():  # then it is L's
            b.factor.factorise(b.candidates, count, CHOICE_PIVOT, True, b.watch)
    b.adopt_factor(count)
    for k in range(b.total):
        b.slack[k] = tolerance_at(b, fabs(b.value[k] if b.status[k] == BASIC else b.cost[k]))
    return 0


cdef bint has_huge_inverse(Tableau t, FactoredBasis b) noexcept nogil:
    cdef index_t i, q
    t.right_side.count = 0
    for i in range(b.m):
        push(&t.right_side, i, random_share(b))
    b.factor.solve(t.lu, &t.right_side, &t.column, False)
    for q in range(t.column.count):
        if fabs(t.column.value[q]) > HUGE_INVERSE:
            return True
    return False
