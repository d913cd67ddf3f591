{% if code.uses("rectified") %}
/* Twice the ReLU, which needs no comparison. The weights before it are halved. */
static inline float rectified(float x)
{
    return x + fabsf(x);
}

{% endif %}
{% if code.uses("sigmoid") %}
APART static float sigmoid(float x)
{
    return x < -80.0f ? 0.0f : 1.0f / (1.0f + expf(-x));
}

{% endif %}
{% if code.uses("ADD_FOUR") %}
/* Four sums, each of one input times its own weight. */
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__ARM_NEON))
typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
#define ADD_FOUR(sums, x, w) sums += x * *(const four *)(w)
#else
typedef float four[4];
#define ADD_FOUR(sums, x, w) sums[0] += x * (w)[0], sums[1] += x * (w)[1], sums[2] += x * (w)[2], sums[3] += x * (w)[3]
#endif

{% endif %}
{% if code.uses("add_pair") %}
/* Two inputs, times the even or the odd ones of four weights. An Arm core unpacks them so. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32) && defined(__ARMEL__)
__attribute__((always_inline)) static inline long add_pair(long sum, const short *x, const signed char *w, int odd)
{
    long weights, inputs;
    __builtin_memcpy(&weights, w, 4);
    __builtin_memcpy(&inputs, x, 4);
    if (odd) __asm__("sxtb16 %0, %1, ror #8" : "=r"(weights) : "r"(weights));
    else __asm__("sxtb16 %0, %1" : "=r"(weights) : "r"(weights));
    /* Volatile keeps the order, in which the registers are just enough. */
    __asm__ volatile("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(inputs), "r"(weights));
    return sum;
}
#else
static inline long add_pair(long sum, const short *x, const signed char *w, int odd)
{
    return sum + (long)x[0] * w[odd] + (long)x[1] * w[2 + odd];
}
#endif

{% endif %}
{% if code.uses("fourier") %}
/* The cosine and sine parts of one tapered frame, four frequencies at a time, by Goertzel's recurrence in
 * Reinsch's form. For each, `bins` has its pull, its sign, its sine, and its two answers to a constant. */
APART static void fourier(float *out, long apart, const float *x, long stride, const float *taper, long size,
                          const float *bins, long count)
{
    for (long first = 0; first < count; first += 4, bins += 20) {
        float sum = 0.0f;
{% for k in range(4) %}
        float s{{ k }} = 0.0f, d{{ k }} = 0.0f;
{% endfor %}
        for (long t = 0; t < size; t++) {
            const float y = x[t * stride] * taper[t];
            sum += y;
{% for k in range(4) %}
            d{{ k }} = y + bins[{{ 5 * k + 1 }}] * d{{ k }} + bins[{{ 5 * k }}] * s{{ k }};
            s{{ k }} = d{{ k }} + bins[{{ 5 * k + 1 }}] * s{{ k }};
{% endfor %}
        }
        const float s[4] = {s0, s1, s2, s3}, d[4] = {d0, d1, d2, d3};
        for (long k = 0; k < 4 && first + k < count; k++) {
            const float *const bin = bins + 5 * k;
            out[(2 * (first + k)) * apart] = 0.5f * bin[0] * s[k] + bin[1] * d[k] - bin[3] * sum;
            out[(2 * (first + k) + 1) * apart] = -bin[2] * s[k] - bin[4] * sum;
        }
    }
}

{% endif %}
