#include "encode/choose/model.h"

enum {
    /* Where a sample lacks more of the repeats than this, the filter may hide them. That is too
     * rare for a fitted range to hold it, and too costly to ignore. */
    UNSEEN_USUAL = 96,
    DISORDER_MAX =
        2 /* among a forecast's three parts; more shows that the bytes are new to the model */
};

static int32_t weighted_sum(const int32_t *weights, const int32_t *values, size_t count)
{
    int64_t sum = weights[0];
    for (size_t i = 0; i < count; i++)
        sum += (int64_t)weights[1 + i] * values[i];
    return (int32_t)(sum / WEIGHT_ONE);
}

forecast kkz_forecast(kkz_filter id, evidence by, const features *seen)
{
    const net *const n = &kkz_nets[id][by];
    int32_t known[FEATURES];
    int32_t units[UNITS];
    bool is_new = false;
    for (size_t i = 0; i < FEATURES; i++) {
        known[i] = seen->of[i] < n->least[i]  ? n->least[i]
                   : seen->of[i] > n->most[i] ? n->most[i]
                                              : seen->of[i];
        is_new |= known[i] != seen->of[i] && i > LOG_STRIDE && by == BY_LOOK;
    }
    for (size_t i = 0; i < UNITS; i++) {
        units[i] = weighted_sum(n->units[i], known, FEATURES);
        units[i] = i > 0 && units[i] < 0 ? 0 : units[i];
    }
    const int32_t base = seen->of[LOG_CHANGE] - seen->of[LOG_UNHELPED] +
                         seen->of[LOG_TREND] / (seen->of[LOG_TREND] > 0 ? 1 : 4);
    const int32_t unseen = -seen->of[LOG_CONTEXT] - UNSEEN_USUAL;
    const forecast own = {base + weighted_sum(n->outputs[0], units, UNITS),
                          base + weighted_sum(n->outputs[1], units, UNITS),
                          base + weighted_sum(n->outputs[2], units, UNITS) +
                              (unseen > 0 ? unseen / 2 : 0)};
    return is_new || own.low > own.middle + DISORDER_MAX || own.middle > own.high + DISORDER_MAX
               ? (forecast){-FORECAST_MAX, own.middle, FORECAST_MAX}
               : own;
}
