/* The colours are Okabe and Ito's for methods and Paul Tol's for the rest: colour-blind safe. */
#include "cli/plot/pen.h"

const struct pen PEN_REFERENCE = {0x000000, 6, "○", true};
const struct pen PEN_BACKGROUND = {0xAAAAAA, 4, "□", false};

struct pen pen_of_method(enum method method)
{
    static const struct pen PENS[METHOD_COUNT] = {
        [METHOD_DIRECT] = {0xE69F00, 11, "▼", false},   [METHOD_LR] = {0xD55E00, 5, "■", false},
        [METHOD_MLE_PAPER] = {0x56B4E9, 9, "▲", false}, [METHOD_MLE] = {0x0072B2, 7, "●", false},
        [METHOD_AUTO] = {0x009E73, 13, "◆", false},     [METHOD_KF] = {0xCC79A7, 15, "⬟", false},
    };

    return method < METHOD_COUNT ? PENS[method] : PEN_BACKGROUND;
}

struct pen pen_spare(size_t index)
{
    static const struct pen PENS[PEN_SPARES] = {
        {0x332288, 7, "●", false},  {0x999933, 5, "■", false},  {0xCC6677, 9, "▲", false},
        {0x222222, 13, "◆", false}, {0x882255, 11, "▼", false}, {0x44AA99, 2, "×", false},
    };

    return PENS[index % PEN_SPARES];
}
