{% if reference is not none %}
/* Of one sample, whose channels lie `apart`. */
static void rereference(float *x, long apart)
{
{% if reference == "average" %}
    float level = 0.0f;
    for (long c = 0; c < CHANNELS; c++) level += x[c * apart];
    level /= CHANNELS;
{% else %}
    const float level = x[{{ reference }} * apart];
{% endif %}
    for (long c = 0; c < CHANNELS; c++) x[c * apart] -= level;
}

{% endif %}
{% if filters %}
/* A second-order section as a state-variable filter, which stays exact in floats at low frequencies. */
typedef struct {
    float pitch, feedback, input, high, low;
} section;

APART static void run_sections(const section *sections, int count, float *state, float *x, long size, long stride)
{
    for (int k = 0; k < count; k++) {
        const section s = sections[k];
        float s1 = state[2 * k], s2 = state[2 * k + 1];
        for (long t = 0; t != size * stride; t += stride) {
            const float high = (x[t] - s2 - s.feedback * s1) * s.input;
            const float band = s1 + s.pitch * high, low = s2 + s.pitch * band;
            s1 = band + s.pitch * high;
            s2 = low + s.pitch * band;
            x[t] = s.high * high + s.low * low;
        }
        state[2 * k] = s1;
        state[2 * k + 1] = s2;
    }
}

/* As if the input had always been at this level. */
static void settle(const section *sections, int count, float *state, float level)
{
    for (int k = 0; k < count; k++) {
        state[2 * k] = 0.0f;
        state[2 * k + 1] = level;
        level *= sections[k].low;
    }
}

/* Forwards and backwards, with `pad` samples mirrored at each end: `sign` is 1 for even, and -1 for odd. */
APART static void filter(const section *sections, int count, long pad, float sign, float *x, float *spare)
{
    float state[{{ 2 * most_sections }}];
    for (long t = 0; t < pad; t++) spare[t] = (1.0f - sign) * x[0] + sign * x[pad - t];
    settle(sections, count, state, pad ? spare[0] : x[0]);
    run_sections(sections, count, state, spare, pad, 1);
    for (long t = 0; t < pad; t++) spare[t] = (1.0f - sign) * x[SAMPLES - 1] + sign * x[SAMPLES - 2 - t];
    run_sections(sections, count, state, x, SAMPLES, 1);
    run_sections(sections, count, state, spare, pad, 1);
    settle(sections, count, state, pad ? spare[pad - 1] : x[SAMPLES - 1]);
    run_sections(sections, count, state, spare + pad - 1, pad, -1);
    run_sections(sections, count, state, x + SAMPLES - 1, SAMPLES, -1);
}

{% if filters | selectattr("hum") | list %}
/* Fits a sine, a cosine and a constant, and subtracts the first two. `hum` has the cosine and sine of one
 * sample's turn, and then two rows of the inverse of the three's Gram matrix. */
APART static void subtract_hum(const float *hum, float *x)
{
    const float along = hum[0], across = hum[1];
    float sine = 0.0f, cosine = 1.0f, of_sine = 0.0f, of_cosine = 0.0f, of_one = 0.0f;
    for (long t = 0; t < SAMPLES; t++) {
        const float turned = sine * along + cosine * across;
        of_sine += x[t] * sine;
        of_cosine += x[t] * cosine;
        of_one += x[t];
        cosine = cosine * along - sine * across;
        sine = turned;
    }
    float later = hum[2] * of_sine + hum[3] * of_cosine + hum[4] * of_one;
    float now = hum[5] * of_sine + hum[6] * of_cosine + hum[7] * of_one;
    for (long t = 0; t < SAMPLES; t++) {
        const float turned = now * along + later * across;
        x[t] -= now;
        later = later * along - now * across;
        now = turned;
    }
}

{% endif %}
{% for step in filters %}
{% if step.hum %}
static const float hum_{{ loop.index }}[] = { {{- step.hum | numbers -}} };
{% endif %}
static const section filter_{{ loop.index }}[] = {
{% for row in step.sections %}
    { {{- row | numbers -}} },
{% endfor %}
};
{% endfor %}

{% endif %}
static void prepare({{ p }}_window *window)
{
{% if baseline %}
    for (long c = 0; c < CHANNELS; c++) {
        float *const x = window->floats + c * SAMPLES;
        const float offset = x[{{ baseline[0] }}];
        float mean = 0.0f;
        for (long t = {{ baseline[0] }}; t < {{ baseline[1] }}; t++) mean += x[t] - offset;
        mean /= {{ baseline[1] - baseline[0] }};
        for (long t = 0; t < SAMPLES; t++) x[t] = x[t] - offset - mean;
    }
{% endif %}
{% if reference is not none %}
    for (long t = 0; t < SAMPLES; t++) rereference(window->floats + t, SAMPLES);
{% endif %}
{% if filters %}
    float *const spare = window->floats + (long)CHANNELS * SAMPLES;
    for (long c = 0; c < CHANNELS; c++) {
        float *const x = window->floats + c * SAMPLES;
        /* An amplifier's offset would take the precision of a float, so it is taken off before the filters. */
        const float offset = x[0];
        for (long t = 0; t < SAMPLES; t++) x[t] -= offset;
{% for step in filters %}
{% if step.hum %}
        subtract_hum(hum_{{ loop.index }}, x);
{% endif %}
        filter(filter_{{ loop.index }}, {{ step.sections | length }}, {{ step.pad }}, {{ step.sign | number }}, x, spare);
{% endfor %}
{% if keeps_offset %}
        for (long t = 0; t < SAMPLES; t++) x[t] += offset;
{% endif %}
    }
{% elif reference is none and not baseline %}
    (void)window;
{% endif %}
}
