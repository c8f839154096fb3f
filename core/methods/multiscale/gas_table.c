#include "core/methods/multiscale/gas_table.h"

#include <gsl/gsl_randist.h>

#include "core/methods/multiscale/step_table.h"

enum { HEIGHTS, STEPS_UP, STEPS_DOWN, GROUPS };
/* Enough for PFSS_GAS_HIGHEST_CEILING. */
enum { MOST_ROWS = 20 << PFSS_GAS_ROW_BITS, MOST_COLUMNS = GROUPS * (20 << PFSS_GAS_COLUMN_BITS) };

/* One cell of the coarse transfer matrix, and the two rows between which it leads. */
typedef struct {
    double weight;
    int32_t below;
    double towards_above;
} link;

static int32_t bin_start(int32_t bin, int bits) {
    int coarseness = (bin >> bits) - 1;
    return coarseness <= 0 ? bin : (bin - (coarseness << bits)) << coarseness;
}

static int32_t bin_size(int32_t bin, int bits) {
    return bin_start(bin + 1, bits) - bin_start(bin, bits);
}

static int32_t row_middle(int32_t row) {
    return bin_start(row, PFSS_GAS_ROW_BITS) + bin_size(row, PFSS_GAS_ROW_BITS) / 2;
}

static pfss_gas_table shape_for(int32_t ceiling) {
    return (pfss_gas_table){.ceiling = ceiling,
                            .rows = pfss_gas_bin(ceiling - 1, PFSS_GAS_ROW_BITS) + 2,
                            .bins = pfss_gas_bin(ceiling - 1, PFSS_GAS_COLUMN_BITS) + 1};
}

size_t pfss_gas_table_memory(int32_t ceiling) {
    pfss_gas_table shape = shape_for(ceiling);
    size_t cells = (size_t)shape.rows * GROUPS * (size_t)shape.bins;
    return cells * (sizeof(pfss_gas_cell) + sizeof(link)) + MOST_COLUMNS * sizeof(pfss_gas_column) +
           sizeof(pfss_gas_price) * PFSS_GAS_CACHED * PFSS_GAS_CACHED;
}

static void lay_out_columns(pfss_gas_table *self) {
    for (int32_t bin = 0; bin < self->bins; bin++) {
        int32_t start = bin_start(bin, PFSS_GAS_COLUMN_BITS);
        int32_t size = bin_size(bin, PFSS_GAS_COLUMN_BITS);
        self->columns[HEIGHTS * self->bins + bin] = (pfss_gas_column){0, start, size};
        self->columns[STEPS_UP * self->bins + bin] = (pfss_gas_column){-1, start, size};
        self->columns[STEPS_DOWN * self->bins + bin] = (pfss_gas_column){-1, -start - size, size};
    }
}

pfss_gas_price pfss_gas_table_compute_price(const pfss_gas_table *self, int32_t previous,
                                            int32_t next) {
    const pfss_gas_cell *row = pfss_gas_table_row(self, previous);
    bool up = next >= previous;
    int32_t height = pfss_gas_bin(next, PFSS_GAS_COLUMN_BITS);
    int32_t step = pfss_gas_bin(up ? next - previous : previous - next - 1, PFSS_GAS_COLUMN_BITS);
    double probability = height < self->bins ? row[HEIGHTS * self->bins + height].density : 0;
    if (step < self->bins)
        probability += row[(up ? STEPS_UP : STEPS_DOWN) * self->bins + step].density;
    return (pfss_gas_price){pfss_weights_bond(self->weights, previous, next) +
                                pfss_weights_site(self->weights, next),
                            log(probability)};
}

/* Heights take the sites far below the previous one, and steps the rest, with a ramp between. */
static double share_of_heights(int32_t previous, int32_t next) {
    return previous == 0 ? 0 : fmin(1, fmax(0, 1.5 - 2.0 * next / previous));
}

/* Fills a row's links with weights up to a factor, and returns the logarithm of that factor. */
static double link_row(const pfss_gas_table *self, int32_t row, double ln_fugacity, link *links) {
    bool last = row == self->rows - 1;
    int32_t previous = row_middle(row);
    double ln_weight[MOST_COLUMNS];
    double share[MOST_COLUMNS];
    double largest = -INFINITY;
    for (int32_t k = 0; k < GROUPS * self->bins; k++) {
        pfss_gas_column column = self->columns[k];
        int32_t next = (previous & column.relative) + column.start + column.size / 2;
        double of_heights = last ? 1 : share_of_heights(previous, next);
        share[k] = column.size * (column.relative ? 1 - of_heights : of_heights);
        links[k] = (link){0};
        ln_weight[k] = -INFINITY;
        if (next < 0 || next >= self->ceiling || share[k] == 0) {
            share[k] = 0;
            continue;
        }
        ln_weight[k] = pfss_weights_site(self->weights, next) + ln_fugacity * next +
                       (last ? 0 : pfss_weights_bond(self->weights, previous, next));
        largest = fmax(largest, ln_weight[k]);
        int32_t below = pfss_gas_bin(next, PFSS_GAS_ROW_BITS);
        links[k].below = below - (next < row_middle(below));
        links[k].towards_above = (double)(next - row_middle(links[k].below)) /
                                 (row_middle(links[k].below + 1) - row_middle(links[k].below));
    }
    pfss_exponentiate_odds(ln_weight, GROUPS * self->bins);
    for (int32_t k = 0; k < GROUPS * self->bins; k++)
        links[k].weight = share[k] * ln_weight[k];
    return largest;
}

static double odds_of(link cell, const double *ahead) {
    return cell.weight * ((1 - cell.towards_above) * ahead[cell.below] +
                          cell.towards_above * ahead[cell.below + 1]);
}

/* The weight of the gas that would follow each row: the transfer matrix's leading eigenvector.
 * A few dozen power steps from an empty site find the gas's own, before the condensate that a
 * supersaturated gas would in the end prefer can take over. */
static void look_ahead(const pfss_gas_table *self, const link *links, const double *row_factor,
                       double *ahead) {
    enum { STEPS = 48 };
    int32_t columns = GROUPS * self->bins;
    ahead[0] = 1;
    for (int step = 0; step < STEPS; step++) {
        double next[MOST_ROWS] = {0};
        double largest = 1e-300;
        for (int32_t row = 0; row + 1 < self->rows; row++) {
            for (int32_t k = 0; k < columns; k++)
                next[row] += odds_of(links[row * columns + k], ahead);
            next[row] *= row_factor[row];
            largest = fmax(largest, next[row]);
        }
        for (int32_t row = 0; row + 1 < self->rows; row++)
            ahead[row] = ahead[row + 1] = fmax(next[row] / largest, 1e-80);
    }
}

/* In the first row, only the step of 0 leads to an empty site. */
static void split_off_gap(pfss_gas_table *self, double *odds) {
    int32_t stay = STEPS_UP * self->bins;
    double staying = odds[stay];
    double leaving = 0;
    odds[stay] = 0;
    for (int32_t k = 0; k < GROUPS * self->bins; k++)
        leaving += odds[k];
    self->mean_gap = 1 / log1p(leaving / staying);
}

static pfss_status fill_row(pfss_gas_table *self, const link *links, const double *ahead,
                            pfss_gas_cell *cells) {
    int32_t columns = GROUPS * self->bins;
    double odds[MOST_COLUMNS];
    double total = 0;
    for (int32_t k = 0; k < columns; k++) {
        odds[k] = odds_of(links[k], ahead);
        total += odds[k];
    }
    for (int32_t k = 0; k < columns; k++)
        cells[k].density = odds[k] / total / self->columns[k].size;
    if (cells == self->cells)
        split_off_gap(self, odds);
    gsl_ran_discrete_t *walker = gsl_ran_discrete_preproc((size_t)columns, odds);
    if (!walker)
        return PFSS_ERR_NO_MEMORY;
    for (int32_t k = 0; k < columns; k++) {
        cells[k].keep = walker->F[k];
        cells[k].alias = (int32_t)walker->A[k];
    }
    gsl_ran_discrete_free(walker);
    return PFSS_OK;
}

static pfss_status fill_cells(pfss_gas_table *self, double ln_fugacity, link *links) {
    ptrdiff_t columns = (ptrdiff_t)GROUPS * self->bins;
    double row_factor[MOST_ROWS] = {0};
    double ahead[MOST_ROWS] = {0};
    for (int32_t row = 0; row < self->rows; row++)
        row_factor[row] = link_row(self, row, ln_fugacity, links + row * columns);
    pfss_exponentiate_odds(row_factor, self->rows - 1);
    look_ahead(self, links, row_factor, ahead);
    pfss_status status = PFSS_OK;
    for (int32_t row = 0; row < self->rows && status == PFSS_OK; row++)
        status = fill_row(self, links + row * columns, ahead, self->cells + row * columns);
    return status;
}

pfss_status pfss_gas_table_init(pfss_gas_table *self, const pfss_weights *weights, int32_t ceiling,
                                double ln_fugacity) {
    *self = shape_for(ceiling);
    size_t columns = GROUPS * (size_t)self->bins;
    link *links = calloc((size_t)self->rows * columns, sizeof *links);
    self->weights = weights;
    self->columns = calloc(columns, sizeof *self->columns);
    self->cells = calloc((size_t)self->rows * columns, sizeof *self->cells);
    self->cache = calloc((size_t)PFSS_GAS_CACHED * PFSS_GAS_CACHED, sizeof *self->cache);
    pfss_status status = PFSS_ERR_NO_MEMORY;
    if (links && self->columns && self->cells && self->cache) {
        lay_out_columns(self);
        status = fill_cells(self, isfinite(ln_fugacity) ? ln_fugacity : 0, links);
    }
    for (int32_t k = 0; k < PFSS_GAS_CACHED * PFSS_GAS_CACHED && status == PFSS_OK; k++)
        self->cache[k] =
            pfss_gas_table_compute_price(self, k / PFSS_GAS_CACHED, k % PFSS_GAS_CACHED);
    free(links);
    return status;
}

void pfss_gas_table_free(pfss_gas_table *self) {
    free(self->columns);
    free(self->cells);
    free(self->cache);
    *self = (pfss_gas_table){0};
}
