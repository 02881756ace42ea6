/* Every set of vector kernels that this processor has, against plain loops. It needs no Python, so that it can run on
   an emulated processor: see check.py. It prints the name of each set that passes.

   The sizes cover every remainder of a vector and of a tile, and the widest panel. Each array ends at a page that may not
   be touched, and whole arrays are compared, so a kernel that strays is caught. The thin columns use no vectors. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "linalg/cholesky/kernels.h"

#define EACH(value, list) \
    for (int value, at_##value = 0; at_##value < (int)(sizeof list / sizeof *list) && (value = list[at_##value], 1); at_##value++)

enum { LARGEST = 3 * (KS_WIDEST + 32), ROOM = 1 << 22, GUARD = 1 << 16 };
static const int WIDTHS[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 16, 17, 20, 23, 24, 25, 33, 50};
static const int OVERHANGS[] = {0, 1, 2, 3, 4, 5, 9};
static const int DEPTHS[] = {1, 2, 3, 4, 5, 8, 19};

static const ks_kernels* kernels;
static char shape[100];

/* Room for `count` items, which ends where the slot's guard begins. */
static void* guarded(int slot, size_t count, size_t size) {
    static char* slots[8];
    if (!slots[slot]) {
        slots[slot] = mmap(NULL, ROOM + GUARD, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (slots[slot] == MAP_FAILED || mprotect(slots[slot] + ROOM, GUARD, PROT_NONE)) abort();
    }
    return slots[slot] + ROOM - count * size;
}

static double* random_numbers(int slot, int count) {
    double* numbers = guarded(slot, count, sizeof(double));
    for (int k = 0; k < count; k++) numbers[k] = rand() % 2001 / 1000.0 - 1;
    return numbers;
}

/* Ascending numbers from `first`, with gaps if `scattered`. */
static int32_t* random_rows(int slot, int count, int first, int scattered) {
    int32_t* rows = guarded(slot, count, sizeof(int32_t));
    for (int i = 0; i < count; i++) rows[i] = first, first += 1 + (scattered && rand() % 3 == 0);
    return rows;
}

static double* copy_of(int slot, const double* numbers, int count) {
    return memcpy(guarded(slot, count, sizeof(double)), numbers, count * sizeof(double));
}

/* Scratch starts as NaN, which shows in the result if a kernel uses what it has not written. */
static double* scratch(int width) {
    return memset(guarded(7, KS_PACKED_SIZE(width), sizeof(double)), -1, KS_PACKED_SIZE(width) * sizeof(double));
}

static void compare(const char* kernel, const double* found, const double* expected, int count) {
    for (int k = 0; k < count; k++)
        if (!(fabs(found[k] - expected[k]) <= 1e-12 * (1 + fabs(expected[k])))) {
            printf("%s, %s, %s: entry %d is %.17g, not %.17g\n", kernels->name, kernel, shape, k, found[k], expected[k]);
            exit(1);
        }
}

/* The place of entry (i, j) in a node of this width. */
static int place(int width, int i, int j) { return (i < width ? KS_TRIANGLE(i) : KS_TRIANGLE(width) + (i - width) * width) + j; }

static void check_update(int columns, int height, int depth, int scattered) {
    snprintf(shape, sizeof shape, "%d × %d, depth %d, scattered %d", height, columns, depth, scattered);
    int32_t *rows = random_rows(0, height, 0, scattered), line[LARGEST];
    int stride = rows[columns - 1] + 1, size = height * stride;
    double *source = random_numbers(1, height * depth), *pivot = random_numbers(2, depth);
    double *target = random_numbers(3, size), *expected = copy_of(4, target, size);
    for (int i = 0; i < height; i++) {
        line[rows[i]] = i * stride;
        for (int j = 0; j < columns && j <= i; j++)
            for (int k = 0; k < depth; k++)
                expected[i * stride + rows[j]] -= source[i * depth + k] * pivot[k] * source[j * depth + k];
    }
    ks_product product = {source, pivot, rows, height, columns, depth, target, line};
    kernels->update(&product, scratch(columns > depth ? columns : depth));
    compare("update", target, expected, size);
}

/* A panel with a dominant diagonal of both signs. */
static void check_panel(const ks_factor* f, const ks_node* node, int8_t* sign) {
    int width = node->width, height = width + node->below, size = place(width, height, 0);
    double pivot[KS_WIDEST];
    int64_t repaired = 0;
    for (int j = 0; j < width; j++) {
        sign[j] = rand() % 3 ? 1 : -1;
        f->values[place(width, j, j)] = sign[j] * (f->scale[j] = width + 1);
    }
    double* expected = copy_of(5, f->values, size);
    for (int i = 0; i < height; i++)
        for (int j = 0; j < width && j <= i; j++) {
            double* entry = expected + place(width, i, j);
            for (int k = 0; k < j; k++) *entry -= expected[place(width, i, k)] * pivot[k] * expected[place(width, j, k)];
            if (i == j) pivot[j] = *entry;
            else *entry /= pivot[j];
        }
    kernels->factor_panel(f, node, scratch(width), &repaired);
    compare("pivots", f->pivot, pivot, width);
    /* The diagonal's places are scratch from here on. */
    for (int j = 0; j < width; j++) f->values[place(width, j, j)] = expected[place(width, j, j)];
    compare("factor_panel", f->values, expected, size);
}

static void check_solves(const ks_factor* f, const ks_node* node, const ks_solver* solver) {
    int width = node->width, below = node->below, sides = solver->sides;
    int size = sides * (below ? f->rows[below - 1] + 1 : width), row[LARGEST];
    for (int i = 0; i < width + below; i++) row[i] = i < width ? i : f->rows[i - width];
    double *x = random_numbers(5, size), *in_parts = copy_of(6, x, size), *expected = copy_of(7, x, size);

    for (int s = 0; s < sides; s++)
        for (int i = 0; i < width + below; i++)
            for (int j = 0; j < width && j < i; j++)
                expected[row[i] * sides + s] -= f->values[place(width, i, j)] * expected[j * sides + s];
    solver->forward_panels(f, node, node + 1, 1, x);
    compare("forward_panels", x, expected, size);
    solver->forward_panels(f, node, node + 1, 0, in_parts);
    solver->forward_part(f, node, 0, below / 3, in_parts);
    solver->forward_part(f, node, below / 3, below - below / 3, in_parts);
    compare("forward_part", in_parts, expected, size);

    for (int s = 0; s < sides; s++)
        for (int j = width - 1; j >= 0; j--) {
            expected[j * sides + s] /= f->pivot[j];
            for (int i = j + 1; i < width + below; i++)
                expected[j * sides + s] -= f->values[place(width, i, j)] * expected[row[i] * sides + s];
        }
    solver->backward_panels(f, node, node + 1, x, NULL);
    compare("backward_panels", x, expected, size);
}

static void check_node(int width, int below) {
    snprintf(shape, sizeof shape, "width %d, %d rows below", width, below);
    int8_t sign[KS_WIDEST];
    ks_node node = {.width = width, .below = below};
    ks_factor f = {
        .rows = random_rows(0, below, width, 1), .values = random_numbers(1, place(width, width + below, 0)),
        .pivot = random_numbers(2, width), .inverse = random_numbers(3, width), .scale = random_numbers(4, width),
        .sign = sign,
    };
    check_panel(&f, &node, sign);
    for (int sides = 1; sides <= KS_MOST_SIDES; sides *= 2) check_solves(&f, &node, kernels->solvers[sides - 1]);
}

int main(void) {
    for (int instructions = 0; instructions <= ks_best_instructions(); instructions++) {
        kernels = ks_kernels_for(instructions);
        EACH(width, WIDTHS) EACH(overhang, OVERHANGS) {
            check_node(width, overhang);
            EACH(depth, DEPTHS) for (int scattered = 0; scattered < 2; scattered++)
                check_update(width, width + overhang, depth, scattered);
        }
        for (int width = KS_WIDEST - 1; width <= KS_WIDEST; width++) {
            check_node(width, 27);
            check_update(width, width + 3, width, width % 2);
        }
        puts(kernels->name);
    }
    return 0;
}
