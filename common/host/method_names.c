#include "common/host/method_names.h"

const char *const METHOD_NAMES[METHOD_COUNT + 1] = {
    [METHOD_DIRECT] = "direct", [METHOD_LR] = "lr",     [METHOD_MLE_PAPER] = "mle-paper",
    [METHOD_MLE] = "mle",       [METHOD_AUTO] = "auto", [METHOD_KF] = "kf",
};
