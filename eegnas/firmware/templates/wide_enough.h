#include <float.h>
#include <limits.h>

/* On an 8-bit board the weights would be copied into RAM, and counts and times would overflow within hours. */
#if INT_MAX < 2147483647 || DBL_MANT_DIG < 53
#error "An eegnas model needs a 32-bit board with 64-bit doubles, such as a Cortex-M or an ESP32, and no AVR."
#endif
