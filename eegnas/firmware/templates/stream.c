#define STEP {{ P }}_STEP
{% if not on_a_grid %}
#define FLAT {{ flat }} /* So many equal samples are no EEG. */
{% endif %}
#define LONGEST_HOLE {{ hole }} /* So many missing samples are filled in. */
#define MOST_WINDOWS 1000000000 /* After so many, years on, a new stretch begins, so that no count overflows. */

static const double sample_seconds = 1 / {{ P }}_SFREQ_HZ;

static double seconds_of(const {{ p }}_stream *s)
{
    return s->samples * sample_seconds + s->lost;
}

static void tell({{ p }}_stream *s, const float *answer, const {{ p }}_listener *listener)
{
    const int window = s->told++;
    if (listener && listener->window) listener->window(listener->user, s->onset + window * (STEP * sample_seconds), answer);
{% if rule %}
    s->recent[window % (2 * SMOOTHED + 1)] = answer[{{ P }}_POSITIVE];
    if (s->told - s->judged > SMOOTHED) judge(s, listener);
{% endif %}
}
{% if context %}

/* The weighted {{ "geometric " if context.least }}mean of the next window's answer and its neighbours'. */
#define NEIGHBOURS {{ context.span }}
static void tell_in_context({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    static const int lags[] = { {{- context.lags | join(", ") -}} };
    static const float weights[] = { {{- context.weights | numbers -}} };
    float blended[ANSWER]{{ ", total = 0.0f" if context.least }};
    for (int i = 0; i < ANSWER; i++) {
        float sum = 0.0f, weight = 0.0f;
        for (int k = 0; k < {{ context.lags | length }}; k++) {
            const int other = s->told + lags[k];
            if (other < 0 || other >= s->windows) continue;
            const float heard = s->answers[other % NEIGHBOURS][i];
            sum += weights[k] * {{ "logf(heard + %s)" % (context.least | number) if context.least else "heard" }};
            weight += weights[k];
        }
{% if context.least %}
        total += blended[i] = expf(sum / weight);
    }
    for (int i = 0; i < ANSWER; i++) blended[i] /= total;
{% else %}
        blended[i] = sum / weight;
    }
{% endif %}
    tell(s, blended, listener);
}
{% endif %}

APART static void end_window({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    float answer[ANSWER];
{% if step < samples %}
    for (long c = 0; c < CHANNELS; c++) copy(s->overlap[c], s->window.signal[c] + STEP, SAMPLES - STEP);
{% endif %}
    prepare(&s->window);
{% if adapt %}
    adapt(s);
{% endif %}
    {{ p }}_{{ form.verb }}_prepared(&s->window, answer);
{% if step < samples %}
    for (long c = 0; c < CHANNELS; c++) copy(s->window.signal[c], s->overlap[c], SAMPLES - STEP);
{% endif %}
    s->filled = SAMPLES - STEP;
{% if context %}
    copy(s->answers[s->windows++ % NEIGHBOURS], answer, ANSWER);
    if (s->windows - s->told > {{ context.lags | max }}) tell_in_context(s, listener);
{% else %}
    s->windows++;
    tell(s, answer, listener);
{% endif %}
}

APART static void skip({{ p }}_stream *s, int count, const {{ p }}_listener *listener);

{% if on_a_grid %}
static int is_flat(const {{ p }}_window *window)
{
    for (long c = 0; c < CHANNELS; c++) {
        for (long t = 1; t < SAMPLES; t++) {
            if (window->signal[c][t] != window->signal[c][0]) return 0;
        }
    }
    return 1;
}

{% endif %}
static void take({{ p }}_stream *s, const float *sample, const {{ p }}_listener *listener)
{
{% if adapt %}
    const int too_early = !s->ready || s->seen < s->ready;
    measure(s, sample);
    if (too_early) {
        s->samples++;
        return;
    }
{% endif %}
    if (!s->filled && !s->windows) s->onset = seconds_of(s);
    s->samples++;
    for (long c = 0; c < CHANNELS; c++) s->window.signal[c][s->filled] = sample[c];
    if (++s->filled < SAMPLES) return;
{% if on_a_grid %}
    if (s->spoiled || is_flat(&s->window)) {
        skip(s, 0, listener);
        return;
    }
{% endif %}
    end_window(s, listener);
    if (s->windows == MOST_WINDOWS) skip(s, 0, listener);
}

/* Ends the unbroken stretch, and passes over so many samples. */
APART static void skip({{ p }}_stream *s, int count, const {{ p }}_listener *listener)
{
{% if context %}
    while (s->told < s->windows) tell_in_context(s, listener);
{% endif %}
{% if rule %}
    if (s->windows) end_events(s, seconds_of(s), listener);
{% endif %}
{% if not (context or rule) %}
    (void)listener;
{% endif %}
{% if adapt %}
    s->in_frame = s->frames = 0;
{% endif %}
    s->filled = s->windows = s->told = {{ "s->spoiled = " if on_a_grid }}0;
    s->samples += count;
}

{% if on_a_grid %}
static void push_whole({{ p }}_stream *s, const float *sample, const {{ p }}_listener *listener)
{
    for (long c = 0; c < CHANNELS; c++) s->last[c] = sample[c];
    s->equal = 1;
    take(s, sample, listener);
}

/* A hole that is too long to fill spoils its windows, and moves no later one. */
APART static void pass_hole({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    for (s->equal = 0; s->missing; s->missing--) {
        s->spoiled = 1;
        take(s, s->last, listener);
    }
}
{% else %}
/* Equal samples are held back until they change, or are found to be flat. */
static void release({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    for (int k = s->equal < FLAT ? s->equal : 0; k > 0; k--) take(s, s->last, listener);
    s->equal = 0;
}

static void push_whole({{ p }}_stream *s, const float *sample, const {{ p }}_listener *listener)
{
    long c = 0;
    while (c < CHANNELS && sample[c] == s->last[c]) c++;
    if (c < CHANNELS) {
        release(s, listener);
        for (; c < CHANNELS; c++) s->last[c] = sample[c];
    }
    if (s->equal == FLAT) s->samples++;
    else if (++s->equal == FLAT) skip(s, FLAT, listener);
}
{% endif %}

APART static void fill_hole({{ p }}_stream *s, const float *after, const {{ p }}_listener *listener)
{
    for (int k = 0; k < s->missing; k++) {
        for (long c = 0; c < CHANNELS; c++) {
            if (is_missing(s->hole[k][c])) s->hole[k][c] = s->last[c] + (after[c] - s->last[c]) * (k + 1) / (s->missing + 1);
        }
    }
    for (int k = 0; k < s->missing; k++) push_whole(s, s->hole[k], listener);
    s->missing = 0;
}

void {{ p }}_start({{ p }}_stream *s)
{
    unsigned char *const bytes = (unsigned char *)s;
    for (unsigned long i = 0; i < sizeof *s; i++) bytes[i] = 0;
}

void {{ p }}_push({{ p }}_stream *s, const float sample[CHANNELS], const {{ p }}_listener *listener)
{
    long c = 0;
    while (c < CHANNELS && !is_missing(sample[c])) c++;
    if (c == CHANNELS) {
        if (s->missing) fill_hole(s, sample, listener);
        push_whole(s, sample, listener);
    } else if (s->equal && s->missing < LONGEST_HOLE) {
        copy(s->hole[s->missing++], sample, CHANNELS);
    } else {
        s->missing++;
        {{ "pass_hole" if on_a_grid else p ~ "_finish" }}(s, listener);
    }
}

void {{ p }}_finish({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    {{ "pass_hole" if on_a_grid else "release" }}(s, listener);
    skip(s, s->missing, listener);
    s->missing = 0;
}

void {{ p }}_gap({{ p }}_stream *s, double seconds, const {{ p }}_listener *listener)
{
    {{ p }}_finish(s, listener);
    s->lost += seconds;
}
