/* Checks the model on this machine or board, from raw samples to answers.
 * The inputs are simulated, and are no one's EEG. The answers are those of eegnas.
 * `main` gives 0 if they come out right. With {{ P }}_NO_MAIN or on an Arduino, call {{ p }}_test yourself. */
#include "{{ stem }}.h"

#include <math.h>

#define EXAMPLES {{ examples.settings | length }}
#define LENGTH {{ examples.length }}L
#define CHANGE {{ examples.change }}L /* The rhythm begins here. */

static const struct {
    long memory, period, rhythm;
    float gain;
} settings[EXAMPLES] = {
{% for setting in examples.settings %}
    { {{- setting.memory }}, {{ setting.period }}, {{ setting.rhythm }}, {{ setting.gain | number -}} },
{% endfor %}
};

/* For the last window of each. */
static const float right_answers[EXAMPLES][{{ P }}_{{ form.length }}] = {
{% for row in examples.answers %}
    { {{- row | numbers -}} },
{% endfor %}
};

static {{ p }}_stream stream;
static unsigned long seeds[{{ P }}_CHANNELS];
static long levels[{{ P }}_CHANNELS];

/* Smoothed noise and a triangular rhythm, in whole numbers, so that every machine makes the same. */
static void simulate(int example, long t, float *sample)
{
    const long period = settings[example].period;
    for (long c = 0; c < {{ P }}_CHANNELS; c++) {
        const long phase = 2 * ((t + 3 * c) % period) - period;
        const long wave = (phase < 0 ? -phase : phase) * 2 - period;
        if (t == 0) {
            seeds[c] = 7919UL * (unsigned long)(c + 1) + (unsigned long)period;
            levels[c] = 0;
        }
        seeds[c] = (seeds[c] * 1103515245UL + 12345UL) & 0x7fffffffUL;
        levels[c] = levels[c] * settings[example].memory / 16 + (long)(seeds[c] >> 19) - 2048;
        sample[c] = (float)(levels[c] + (t < CHANGE ? 0 : wave * settings[example].rhythm)) * settings[example].gain;
    }
}

static void keep(void *user, double onset, const float *answer)
{
    (void)onset;
    for (int i = 0; i < {{ P }}_{{ form.length }}; i++) ((float *)user)[i] = answer[i];
}

/* The number of examples that came out wrong. */
int {{ p }}_test(void)
{
    int wrong = 0, inexact = 0;
    for (int example = 0; example < EXAMPLES; example++) {
        float sample[{{ P }}_CHANNELS], found[{{ P }}_{{ form.length }}] = {NAN};
        const {{ p }}_listener listener = {keep, {% if rule %}0, {% endif %}found};
        int is_off = 0, is_far_off = 0;
        {{ p }}_start(&stream);
        for (long t = 0; t < LENGTH; t++) {
            simulate(example, t, sample);
            {{ p }}_push(&stream, sample, &listener);
        }
        {{ p }}_finish(&stream, &listener);
        for (int i = 0; i < {{ P }}_{{ form.length }}; i++) {
            const float difference = fabsf(found[i] - right_answers[example][i]);
            is_off |= !(difference <= {{ tolerance.usual | number }});
            is_far_off |= !(difference <= {{ tolerance.rare | number }});
        }
        inexact += is_off;
        wrong += is_far_off;
    }
    /* In a model with thresholds, rounding takes another branch now and then. */
    return 2 * inexact > EXAMPLES ? inexact : wrong;
}

#if !defined({{ P }}_NO_MAIN) && !defined(ARDUINO)
#include <stdio.h>

int main(void)
{
    const int wrong = {{ p }}_test();
    printf("%d of %d simulated examples came out right.\n", EXAMPLES - wrong, EXAMPLES);
    return wrong != 0;
}
#endif
