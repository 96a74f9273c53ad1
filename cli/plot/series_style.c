/* The colours are Okabe and Ito's for methods and Paul Tol's for the rest: colour-blind safe. */
#include "cli/plot/series_style.h"

const struct series_style SERIES_STYLE_REFERENCE = {0x000000, 6, "○", true};
const struct series_style SERIES_STYLE_BACKGROUND = {0xAAAAAA, 4, "□", false};

struct series_style series_style_of_method(enum method method)
{
    static const struct series_style STYLES[METHOD_COUNT] = {
        [METHOD_DIRECT] = {0xE69F00, 11, "▼", false},   [METHOD_LR] = {0xD55E00, 5, "■", false},
        [METHOD_MLE_PAPER] = {0x56B4E9, 9, "▲", false}, [METHOD_MLE] = {0x0072B2, 7, "●", false},
        [METHOD_AUTO] = {0x009E73, 13, "◆", false},     [METHOD_KF] = {0xCC79A7, 15, "⬟", false},
    };

    return method < METHOD_COUNT ? STYLES[method] : SERIES_STYLE_BACKGROUND;
}

struct series_style series_style_spare(size_t index)
{
    static const struct series_style STYLES[SERIES_STYLE_SPARES] = {
        {0x332288, 7, "●", false},  {0x999933, 5, "■", false},  {0xCC6677, 9, "▲", false},
        {0x222222, 13, "◆", false}, {0x882255, 11, "▼", false}, {0x44AA99, 2, "×", false},
    };

    return STYLES[index % SERIES_STYLE_SPARES];
}
