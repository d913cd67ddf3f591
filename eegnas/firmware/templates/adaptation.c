/* Each channel's spectrum is measured in frames and blocks, and filtered towards a fixed one. */
#define FRAME {{ adapt.frame }}
#define FRAMES {{ adapt.frames }}
#define BINS {{ adapt.bins }}
#define REACH (FRAME / 2)
#define REFERENCES {{ adapt.references }}

static const float cosines[FRAME] = { {{- adapt.cosines | numbers -}} };
static const float sines[FRAME] = { {{- adapt.sines | numbers -}} };
static const float wanted_levels[BINS] = { {{- adapt.wanted | numbers -}} };
static const float tap_taper[REACH + 1] = { {{- adapt.taper | numbers -}} };

static float clipped(float x, float most)
{
    return x < -most ? -most : x > most ? most : x;
}

/* Of those that are numbers. It sorts them. */
APART static float median(float *values, int size)
{
    int count = 0;
    for (int i = 0; i < size; i++) {
        const float value = values[i];
        if (is_missing(value)) continue;
        int place = count++;
        for (; place > 0 && values[place - 1] > value; place--) values[place] = values[place - 1];
        values[place] = value;
    }
    return count ? 0.5f * (values[(count - 1) / 2] + values[count / 2]) : NAN;
}

/* The newest reference comes first. Older ones serve the windows that had begun. */
static void update_reference({{ p }}_stream *s)
{
    for (int k = REFERENCES - 1; k > 0; k--) {
        s->since[k] = s->since[k - 1];
        for (long c = 0; c < CHANNELS; c++) copy(s->references[k][c], s->references[k - 1][c], BINS);
    }
    s->since[0] = s->seen + (s->ready ? 0 : {{ adapt.spare }});
    for (long c = 0; c < CHANNELS; c++) {
        float *const reference = s->references[0][c];
        float level[BINS];
        int is_near = 1;
        for (int b = 0; b < BINS; b++) {
            level[b] = median(s->levels[c][b], s->blocks);
            if (fabsf(level[b] - reference[b]) >= {{ adapt.near | number }}) is_near = 0;
        }
        for (int b = 0; b < BINS; b++) {
            const float change = level[b] - reference[b];
            if (!s->ready || is_missing(reference[b])) reference[b] = level[b];
            else if (is_missing(change)) continue;
            else reference[b] += is_near ? {{ adapt.near_share | number }} * change : clipped(change, {{ adapt.far_step | number }});
        }
    }
    if (!s->ready) s->ready = s->since[0];
    s->blocks = 0;
}

static void end_block({{ p }}_stream *s)
{
    int any_alive = 0;
    for (long c = 0; c < CHANNELS; c++) {
        const int alive = s->highest[c] - s->lowest[c] > 1e-6f * fabsf(s->first[c]);
        float least = 0.0f;
        for (int f = 0; f < FRAMES; f++) {
            for (int b = 0; b < BINS; b++) least += s->powers[c][f][b];
        }
        least *= {{ adapt.floor | number }} / (FRAMES * BINS);
        for (int b = 0; b < BINS; b++) {
            float level = 0.0f;
            for (int f = 0; f < FRAMES; f++) level += logf(s->powers[c][f][b] + least);
            s->levels[c][b][s->blocks] = alive ? level / FRAMES : NAN;
        }
        any_alive |= alive && least > 0.0f;
    }
    s->blocks += any_alive;
    if (s->blocks == (s->ready ? {{ adapt.update_blocks }} : {{ adapt.first_blocks }})) update_reference(s);
}

static void end_frame({{ p }}_stream *s)
{
    for (long c = 0; c < CHANNELS; c++) {
        float *const x = s->frame[c];
        float mean = 0.0f;
        for (int t = 0; t < FRAME; t++) mean += x[t];
        mean /= FRAME;
        for (int t = 0; t < FRAME; t++) x[t] = (x[t] - mean) * (0.5f - 0.5f * cosines[t]);
        for (int b = 0; b < BINS; b++) {
            float real = 0.0f, imaginary = 0.0f;
            for (int t = 0, turn = 0; t < FRAME; t++) {
                real += x[t] * cosines[turn];
                imaginary += x[t] * sines[turn];
                turn += b + 1;
                if (turn >= FRAME) turn -= FRAME;
            }
            s->powers[c][s->frames][b] = (real * real + imaginary * imaginary) * {{ adapt.density | number }};
        }
    }
    if (++s->frames == FRAMES) {
        s->frames = 0;
        end_block(s);
    }
}

static void measure({{ p }}_stream *s, const float *sample)
{
    float x[CHANNELS];
    for (long c = 0; c < CHANNELS; c++) x[c] = sample[c];
{% if reference is not none %}
    rereference(x, 1);
{% endif %}
    for (long c = 0; c < CHANNELS; c++) {
        if (!s->frames && !s->in_frame) s->first[c] = s->lowest[c] = s->highest[c] = x[c];
        if (x[c] < s->lowest[c]) s->lowest[c] = x[c];
        if (x[c] > s->highest[c]) s->highest[c] = x[c];
        s->frame[c][s->in_frame] = x[c] - s->first[c];
    }
    s->seen++;
    if (++s->in_frame == FRAME) {
        s->in_frame = 0;
        end_frame(s);
    }
}

/* The middle and one side of the symmetric filter that takes these levels to the wanted ones. */
static void design_taps(const float *reference, float *taps)
{
    float gains[BINS];
    for (int b = 0; b < BINS; b++) {
        taps[b] = gains[b] = is_missing(reference[b]) ? 0.0f : 0.5f * (wanted_levels[b] - reference[b]);
    }
    const float whole = median(taps, {{ adapt.middle_bins }});
    for (int b = 0; b < BINS; b++) gains[b] = expf(whole + clipped(gains[b] - whole, {{ adapt.most_gain | number }}));
    for (int lag = 0; lag <= REACH; lag++) {
        float sum = gains[0];
        for (int k = 1; k <= REACH; k++) {
            sum += (2 * k == FRAME ? 1.0f : 2.0f) * gains[k <= BINS ? k - 1 : BINS - 1] * cosines[(long)k * lag % FRAME];
        }
        taps[lag] = sum * tap_taper[lag];
    }
}

/* The full window, against the reference as it stood at the window's start. */
static void adapt({{ p }}_stream *s)
{
    float *const taps = s->window.floats + (long)CHANNELS * SAMPLES;
    float *const padded = taps + REACH + 1;
    int k = 0;
    while (k < REFERENCES - 1 && s->since[k] > s->seen - SAMPLES) k++;
    for (long c = 0; c < CHANNELS; c++) {
        float *const x = s->window.floats + c * SAMPLES;
        float mean = 0.0f;
        design_taps(s->references[k][c], taps);
        for (long t = 0; t < SAMPLES; t++) mean += x[t] - x[0];
        mean = x[0] + mean / SAMPLES;
        for (long t = 0; t < SAMPLES + 2 * REACH; t++) {
            long from = t - REACH;
            while (from < 0 || from >= SAMPLES) from = from < 0 ? -from : 2 * (SAMPLES - 1L) - from;
            padded[t] = x[from] - mean;
        }
        for (long t = 0; t < SAMPLES; t++) {
            const float *const middle = padded + REACH + t;
            float sum = taps[0] * middle[0];
            for (int lag = 1; lag <= REACH; lag++) sum += taps[lag] * (middle[-lag] + middle[lag]);
            x[t] = sum;
        }
    }
}
