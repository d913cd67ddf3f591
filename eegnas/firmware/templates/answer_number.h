/* An estimate is three floats in the label's own unit: the value, and the ends of its 90 % interval. */
#define {{ P }}_ESTIMATE 3
#define {{ P }}_VALUE 0
#define {{ P }}_LOW 1
#define {{ P }}_HIGH 2
#define {{ P }}_MARGIN {{ constants.MARGIN }} /* from the value to either end */
#define {{ P }}_RECORDING_MARGIN {{ constants.RECORDING_MARGIN }} /* the same, for the mean of a recording's values */
extern const char *const {{ p }}_labels[1]; /* the name of what it predicts */
