# Names that a format can hold, all different. Those that need no change get none.
#
# Names are UTF-8, with a blank in place of each letter that cannot be printed. Needs the host's imports.

cdef enum:
    LONGEST_NAME = 255  # bytes; the limit of CPLEX and GLPK
    LONGEST_STEM = LONGEST_NAME - 13  # leaves room for an underscore in front, and for a suffix that makes it unique
    NAMES_PER_POLL = 1 << 16  # between two looks for Ctrl-C


cdef inline Text text_of(const char* letters) noexcept nogil:
    return between(<Letters>letters, <Letters>letters + strlen(letters))


cdef inline bint starts_letter(unsigned char byte) noexcept nogil:
    return byte & 0xC0 != 0x80


cdef inline int letter_count(Text text) noexcept nogil:
    cdef Py_ssize_t k
    cdef int count = 0
    for k in range(text.size):
        count += starts_letter(text.start[k])
    return count


cdef inline Text first_letters(Text text, int count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(text.size):
        count -= starts_letter(text.start[k])
        if count < 0:
            return between(text.start, text.start + k)
    return text


cdef NameTable table_of(words):
    cdef NameTable table = NameTable()
    for word in words:
        encoded = word.encode()
        table.intern(text_of(encoded))
    return table


@cython.final
cdef class NameRules:
    cdef unsigned char spelling[256]  # what each byte is written as
    cdef NameTable bad_starts, keywords
    cdef Py_ssize_t longest_keyword

    def __init__(self, dict replacements, str bad_starts, list keywords):
        """`replacements` are of ASCII letters. A name may not start with a letter of `bad_starts`, nor be a keyword."""
        cdef int byte
        for byte in range(256):
            self.spelling[byte] = c'_' if byte == c' ' else byte
        for letter, replacement in replacements.items():
            self.spelling[ord(letter)] = ord(replacement)
        self.bad_starts, self.keywords = table_of(bad_starts), table_of(keywords)
        self.longest_keyword = max(map(len, keywords))

    cdef bint reserves(self, Text name) noexcept nogil:
        cdef unsigned char lowered[LONGEST_NAME]
        cdef Py_ssize_t k
        if name.size == 0 or self.bad_starts.find(first_letters(name, 1)) >= 0:
            return True
        if name.size > self.longest_keyword:
            return False
        for k in range(name.size):
            lowered[k] = lower_case(name.start[k])
        return self.keywords.find(between(lowered, lowered + name.size)) >= 0

    cdef bint allows(self, Text name) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(name.size):
            if self.spelling[name.start[k]] != name.start[k]:
                return False
        return name.size <= LONGEST_NAME and not self.reserves(name)

    cdef Text mend(self, Text name, unsigned char* room) noexcept nogil:
        """`room` holds LONGEST_NAME bytes."""
        cdef Py_ssize_t k, size = min(name.size, <Py_ssize_t>LONGEST_STEM)
        while size < name.size and not starts_letter(name.start[size]):
            size -= 1
        room[0] = c'_'
        for k in range(size):
            room[1 + k] = self.spelling[name.start[k]]
        cdef Text mended = between(room + 1, room + 1 + size)
        return between(room, end_of(mended)) if self.reserves(mended) else mended


@cython.final
cdef class Namespace:
    cdef NameTable taken
    cdef Buffer repeats  # by name taken: how often it was asked for again
    cdef Arena arena
    cdef index_t* numbers  # of each row's or column's name in `taken`
    cdef index_t count
    cdef readonly index_t changes, first_change

    def __init__(self, bytes given not None, NameRules rules not None):
        """A newline ends each of the given names."""
        cdef Letters letters = given
        self.taken, self.repeats, self.arena, self.count = NameTable(), Buffer(), Arena(), given.count(b"\n")
        self.numbers = unset_indices(self.arena, self.count)
        cdef Text names = between(letters, letters + len(given))
        with nogil:
            self.assign(names, rules, False)
            if self.changes:
                self.assign(names, rules, True)

    def __getitem__(self, index_t k):
        if not 0 <= k < self.count:
            raise IndexError(k)
        return to_bytes(self.name(k)).decode()

    def __iter__(self):
        return map(self.__getitem__, range(self.count))

    def __len__(self):
        return self.count

    cdef int assign(self, Text names, NameRules rules, bint mending) except -1 nogil:
        """The first pass takes the names that can stay, so that no mended one takes their place."""
        cdef unsigned char room[LONGEST_NAME]
        cdef Letters at = names.start
        cdef Text name
        cdef index_t k
        for k in range(self.count):
            name = between(at, <Letters>memchr(at, c'\n', end_of(names) - at))
            at += name.size + 1
            if mending:
                if self.numbers[k] < 0:
                    self.numbers[k] = self.fresh(rules.mend(name, room))
            elif rules.allows(name) and self.taken.is_new(name):
                self.numbers[k] = self.taken.count - 1
            else:
                self.numbers[k] = -1
                self.first_change = self.first_change if self.changes else k
                self.changes += 1
            if (k + 1) % NAMES_PER_POLL == 0:
                with gil:
                    PyErr_CheckSignals()
        return 0

    cdef index_t fresh(self, Text stem) except -1 nogil:
        """Take the stem, or else the first free one of stem_2, stem_3, …, and return its number in `taken`."""
        cdef char spelling[LONGEST_NAME + 1]
        cdef Text name = stem
        cdef index_t number = self.taken.find(stem)
        cdef int size
        ensure(stem.size <= LONGEST_STEM + 1, "a stem has room for its suffix")
        memcpy(spelling, stem.start, stem.size)
        while not self.taken.is_new(name):
            size = snprintf(spelling + stem.size, sizeof(spelling) - stem.size, "_%d", self.repeat(number) + 1)
            name = between(<Letters>spelling, <Letters>spelling + stem.size + size)
        return self.taken.count - 1

    cdef index_t repeat(self, index_t number) except -1 nogil:
        while self.repeats.size <= number * <Py_ssize_t>sizeof(index_t):
            (<index_t*>self.repeats.extend(sizeof(index_t)))[0] = 0
        cdef index_t* repeats = <index_t*>self.repeats.data
        repeats[number] += 1
        return repeats[number]

    cdef inline Text name(self, index_t k) noexcept nogil:
        """Valid until the next fresh name."""
        return self.taken.name(self.numbers[k])
