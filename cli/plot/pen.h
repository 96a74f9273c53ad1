/* Colours and markers. A method has the same pen in every plot, and nothing else has its colour. */
#ifndef CLI_PLOT_PEN_H
#define CLI_PLOT_PEN_H

#include "common/sync/estimator.h"

struct pen {
    uint32_t rgb;
    uint8_t marker;    /* gnuplot's point type */
    const char *glyph; /* the same marker as a character */
    bool dashed;
};

#define PEN_SPARES 6

struct pen pen_of_method(enum method method);

/* For what is no method. They repeat after PEN_SPARES. */
struct pen pen_spare(size_t index);

/* Black and hollow, for a published figure or a bound. */
extern const struct pen PEN_REFERENCE;
/* Grey, for what stands behind the subject, such as a temperature. */
extern const struct pen PEN_BACKGROUND;

#endif
